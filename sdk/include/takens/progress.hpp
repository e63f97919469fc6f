#pragma once

#include <string>

#include "takens/api.hpp"

namespace takens {

/// Tells the host how far a stage of work has come, for as long as it lives. Stages nest; inside
/// a parallel task they are silent.
class TAKENS_API Progress {
 public:
  explicit Progress(std::string stage);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// The share `done` is finished, and the step that begins now will end at `next`.
  void advance(double done, double next) const;

 private:
  int level_ = -1;
};

}  // namespace takens
