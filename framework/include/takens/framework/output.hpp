#pragma once

#include <string>

#include "takens/framework/design_result.hpp"
#include "takens/framework/result.hpp"
#include "takens/framework/study_result.hpp"

/// Results as people and scripts read them.
namespace takens {

/// For the terminal.
TAKENS_API std::string to_text(const Result& result);
TAKENS_API std::string to_text(const GroupResults& groups);
TAKENS_API std::string to_text(const StudyResult& study);
TAKENS_API std::string to_text(const Design& design);

TAKENS_API std::string to_json(const Result& result);
TAKENS_API std::string to_json(const GroupResults& groups);
TAKENS_API std::string to_json(const StudyResult& study);
TAKENS_API std::string to_json(const Design& design);
/// With the correlations of any number of parameters, and without layout.
TAKENS_API std::string to_whole_json(const Result& result);

/// The summary as a piece of HTML with no style of its own, for a notebook.
TAKENS_API std::string to_html_summary(const Result& result);
TAKENS_API std::string to_html_summary(const GroupResults& groups);

/// The words of a command, quoted so that a POSIX shell reads them back as they are.
TAKENS_API std::string shell_line(const std::vector<std::string>& words);

/// One page that needs no network.
TAKENS_API std::string to_html(const Result& result);
TAKENS_API std::string to_html(const GroupResults& groups);
TAKENS_API std::string to_html(const StudyResult& study);

}  // namespace takens
