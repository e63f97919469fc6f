#pragma once

#include <string>
#include <vector>

#include "output/table.hpp"
#include "takens/framework/result.hpp"

/// What the terminal and the report show of a selection. The result must have one.
namespace takens::output {

/// "Y in place of X".
std::string in_place_of(const Selection::Choice& choice);

/// How many of the candidates were kept.
std::string selection_title(const Selection& selection);
Table steps_table(const Selection& selection);
/// On the dropped candidates, the choices, and the error bars.
std::vector<std::string> selection_sentences(const Result& result);

inline constexpr const char* command_lead = "To fit this model directly:";

}  // namespace takens::output
