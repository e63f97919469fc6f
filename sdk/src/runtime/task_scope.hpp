#pragma once

namespace takens {

/// Makes inside_task() true on this thread while it lives.
class TaskScope {
 public:
  TaskScope();
  TaskScope(const TaskScope&) = delete;
  TaskScope& operator=(const TaskScope&) = delete;
  ~TaskScope();
};

}  // namespace takens
