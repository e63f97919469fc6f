#pragma once

#include <string>
#include <vector>

#include "takens/framework/io.hpp"

namespace takens::test {

/// What read_data() made of some texts, which it knows as a.csv, b.csv, ...
struct Reading {
  explicit Reading(const std::vector<std::string>& texts, ReadOptions options = {},
                   const std::string& states = {});

  Dataset data;
  /// One a line.
  std::string warnings;
};

/// The records in sorted lines and in the standard order, whatever the user's labels were:
/// `0.1 0+ X0 Z1 = 0.5 ±0.1 /100` or `0.1 0+ Z0 Z1: 00=0.6 11=0.4 /100`, with `...` if incomplete.
/// A state that no label describes is `?`.
std::string describe(const Dataset& data);

/// The same for the data in one text, and the warnings that reading it gives.
std::string read(const std::string& text, const ReadOptions& options = {},
                 const std::string& states = {});
std::string warnings(const std::string& text, const ReadOptions& options = {});

/// The text of a file in tests/fixtures.
std::string fixture(const std::string& name);

/// Bytes as gzip writes them, or as zlib does.
std::string compressed(const std::string& bytes, bool as_gzip = true);

}  // namespace takens::test
