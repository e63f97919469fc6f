#pragma once

#include <string>
#include <utility>
#include <vector>

#include "output/table.hpp"
#include "takens/framework/study_result.hpp"

/// The tables and sentences about a study that the terminal and the report share.
namespace takens::output {

/// One row an arm: the error and the share solved.
Table arms_table(const StudyResult& study);

/// No rows if no arm has a calibration.
Table calibration_table(const StudyResult& study);

/// How well the findings of noisy trials match their faults. No rows if no arm has a calibration.
Table warnings_table(const StudyResult& study);

/// How often a selection found the true terms and effects. No rows if no arm selects.
Table selections_table(const StudyResult& study);

/// How many trials had each finding, in order of name.
std::vector<std::pair<std::string, std::size_t>> count_findings(const Arm& arm);

/// The findings of an arm, and what became of its unsolved trials.
std::vector<std::string> arm_sentences(const Arm& arm, double tolerance);

}  // namespace takens::output
