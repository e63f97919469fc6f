#include "isolation.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <system_error>
#include <thread>

#include "check.hpp"

namespace takens::conformance {
namespace {

/// A nameless file that a child writes and its parent reads. Unlike a pipe, it never blocks.
class Channel {
 public:
  Channel() : file_(std::tmpfile()) {
    if (file_ == nullptr) throw std::system_error(errno, std::generic_category(), "tmpfile");
  }
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel() { std::fclose(file_); }

  int descriptor() const { return fileno(file_); }
  void write(const std::string& text) const { std::fwrite(text.data(), 1, text.size(), file_); }

  std::string read(std::size_t most) const {
    std::string text(most, '\0');
    text.resize(std::max<ssize_t>(pread(descriptor(), text.data(), most, 0), 0));
    return text;
  }

 private:
  std::FILE* file_;
};

[[noreturn]] void run_in_child(const std::function<std::string()>& work, const Channel& report,
                               const Channel& out, const Channel& errors) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
  std::signal(SIGINT, SIG_DFL);
  // A crash leaves no core file, and a loop that prints doesn't fill the disk.
  constexpr rlimit no_core{0, 0};
  constexpr rlimit file_size{1U << 26U, 1U << 26U};
  setrlimit(RLIMIT_CORE, &no_core);
  setrlimit(RLIMIT_FSIZE, &file_size);
  dup2(out.descriptor(), STDOUT_FILENO);
  dup2(errors.descriptor(), STDERR_FILENO);
  const Verdict verdict = attempt(work);
  report.write(static_cast<char>(verdict.status) + verdict.message);
  std::fflush(nullptr);
  _exit(0);
}

/// The child's wait status, or nothing if it had to be killed.
std::optional<int> wait_for(pid_t child, double time_limit) {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (std::chrono::duration<double>(Clock::now() - start).count() > time_limit) {
      kill(child, SIGKILL);
      waitpid(child, &status, 0);
      return std::nullopt;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return status;
}

std::string excerpt(const Channel& stream) {
  constexpr std::size_t most_bytes =
      300;  // enough for an error message, without flooding the report
  std::string text = stream.read(most_bytes);
  text.erase(text.find_last_not_of('\n') + 1);
  return text;
}

}  // namespace

std::string_view to_string(Status status) {
  constexpr std::string_view names[] = {"pass", "skip", "fail", "crash", "timeout"};
  return names[static_cast<int>(status)];
}

Verdict attempt(const std::function<std::string()>& work) {
  try {
    return {Status::pass, work()};
  } catch (const Breach& breach) {
    return {Status::fail, breach.message};
  } catch (const Inapplicable& skip) {
    return {Status::skip, skip.reason};
  } catch (const std::exception& error) {
    return {Status::fail, fmt::format("it throws: {}", error.what())};
  } catch (...) {
    return {Status::fail, "it throws something that is no std::exception"};
  }
}

Verdict run_isolated(const std::function<std::string()>& work, double time_limit) {
  const Channel report;
  const Channel out;
  const Channel errors;
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "fork");
  if (child == 0) run_in_child(work, report, out, errors);

  const auto status = wait_for(child, time_limit);
  if (!status) {
    return {Status::timeout, fmt::format("it was still running after {} s", time_limit)};
  }
  constexpr std::size_t most_report_bytes = 1U << 16U;  // a longer message is cut
  const std::string text = report.read(most_report_bytes);
  if (WIFSIGNALED(*status) || text.empty()) {
    const std::string end =
        WIFSIGNALED(*status)
            ? fmt::format("it died of signal {} ({})", WTERMSIG(*status),
                          strsignal(WTERMSIG(*status)))
            : fmt::format("it ended the process, with status {}", WEXITSTATUS(*status));
    const std::string said = excerpt(errors);
    return {Status::crash, said.empty() ? end : fmt::format("{}, having said: {}", end, said)};
  }
  Verdict verdict{static_cast<Status>(text[0]), text.substr(1)};
  if (!verdict.failed() && !out.read(1).empty()) {
    return {Status::fail, "it writes to standard output, which is for results: " + excerpt(out)};
  }
  return verdict;
}

}  // namespace takens::conformance
