#pragma once

#include <stdexcept>
#include <string>

#include "takens/api.hpp"

namespace takens {

/// The base of every error that takens throws on purpose.
class TAKENS_API Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message);
  ~Error() override;
};

/// The user's mistake: a bad file, option or pairing. The message names the cause. Exit status 2.
class TAKENS_API InputError : public Error {
 public:
  using Error::Error;
  ~InputError() override;
};

/// A plugin failed. The message names it. Exit status 1.
class TAKENS_API PluginError : public Error {
 public:
  using Error::Error;
  ~PluginError() override;
};

/// A long computation was cut short by request_stop(). Let it pass. Exit status 130.
class TAKENS_API Interrupted : public Error {
 public:
  Interrupted();
  ~Interrupted() override;
};

}  // namespace takens
