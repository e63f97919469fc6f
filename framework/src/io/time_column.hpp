#pragma once

#include "io/header.hpp"

namespace takens::io {

/// The column of the delays, among those whose names suggest a time. Throws InputError if there is
/// none and no column of sequences, or if neither the names nor the numbers tell which.
Slot choose_time(Header& header);

}  // namespace takens::io
