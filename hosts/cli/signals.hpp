#pragma once

/// How a run answers SIGINT and SIGTERM.
namespace takens::cli {

/// For the start of a run, when there is nothing to save: a signal ends it at once.
void end_on_signals();

/// From here on, the first signal asks the work to stop and hand in what it has. The run ends at
/// once on a second signal, or if it is still at work some seconds after SIGTERM.
void stop_on_signals();

/// Starts those seconds anew, if they are running: the work has stopped, and its results are being
/// written.
void extend_stop_deadline();

}  // namespace takens::cli
