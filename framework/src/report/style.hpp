#pragma once

#include <string_view>

namespace takens::report {

/// Data and fit differ in shape as well as colour, so the page reads in black and white.
inline constexpr std::string_view style_sheet = R"(
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:990px;
margin:0 auto;padding:24px 20px 48px;overflow-wrap:anywhere}
h1{font-size:25px;line-height:1.25;margin:0}
h1.group{margin-top:48px}
h2{font-size:19px;margin:28px 0 10px;padding-bottom:4px;border-bottom:1px solid #d5dae1}
h3{font-size:15px;margin:14px 0 4px}
h2,h3{break-after:avoid}
p,ul{margin:6px 0}
.lead,.remark,figcaption,dt,summary{color:#566070}
.remark,figcaption,summary{font-size:13px}
summary{cursor:pointer;margin:4px 0}
.verdict,.finding{border-left:4px solid #c77700;background:#fff7e8;padding:6px 14px;margin:12px 0}
.verdict.good{border-color:#23844a;background:#edf8f0}
.finding h3{margin-top:4px}
.groups{display:flex;flex-wrap:wrap;gap:0 48px}
.groups>div{max-width:100%}
.scroll{overflow-x:auto}
table{border-collapse:collapse;margin:4px 0}
th,td{padding:2px 0 2px 22px;text-align:right;white-space:pre}
th{font-size:13px;font-weight:500;color:#566070;border-bottom:1px solid #aab2bd}
td{border-bottom:1px solid #e8ebef}
td,pre,dd,code{font:13.5px/1.5 ui-monospace,monospace}
.l,.e{text-align:left}
.e{padding-left:8px;color:#566070}
th:first-child,td:first-child{padding-left:0}
pre{background:#f3f5f8;padding:10px 14px;white-space:pre-wrap;user-select:all}
dl{display:grid;grid-template-columns:fit-content(30%) 1fr;gap:2px 20px;font-size:13.5px}
dd{margin:0}
figure{margin:10px 0}
.panels{display:flex;flex-wrap:wrap;align-items:flex-start;gap:6px 12px}
svg{max-width:100%;height:auto}
svg,tr,.finding,.arm,pre{break-inside:avoid}
text{font-size:11px;fill:#566070;text-anchor:middle}
text.title{font-size:12.5px;font-weight:600;fill:#1c2430;text-anchor:start}
text.start{text-anchor:start}
text.end{text-anchor:end}
text.dark{fill:#1c2430}
text.light{fill:#fff}
path{fill:none;stroke-linejoin:round}
.grid{stroke:#e8ebef}
.frame{stroke:#aab2bd}
.guide{stroke:#566070;stroke-dasharray:4 3}
.data,.cloud{stroke:#1f5fa8;stroke-width:4.5;stroke-linecap:round}
.cloud{stroke-width:3;opacity:.55}
.errors{stroke:#1f5fa8;opacity:.6}
.fit{stroke:#d9541e;stroke-width:1.6}
.median{stroke:#1f5fa8;stroke-width:1.8}
.band{fill:#1f5fa8;opacity:.22}
.fields{stroke:#566070;stroke-width:.7}
.sites{stroke:#d5dae1;stroke-linecap:round}
.halo{stroke:#fff;stroke-width:3;stroke-linejoin:round;paint-order:stroke}
@media print{
body{padding:0;zoom:.7;print-color-adjust:exact}
details:not([open]){display:none}
.scroll{overflow:visible}
}
)";

}  // namespace takens::report
