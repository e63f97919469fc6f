#pragma once

#include <deque>
#include <functional>
#include <unordered_map>

#include "io/json_tree.hpp"
#include "io/rows.hpp"
#include "io/source.hpp"

namespace takens::io {

/// JSON objects as the rows of a table whose columns are all their members.
///
/// A member may be a list. The lists of one object are matched as NumPy broadcasts arrays, so
/// {"time": [1, 2], "state": "0", "Z": [0.5, 0.4]} is two rows.
class JsonRows final : public Rows {
 public:
  /// Gives the bits of the measured qubits, for a key of a histogram in a basis.
  using Decoder = std::function<std::string(const Json& outcome, const std::string& basis)>;
  /// See Rows::part_of().
  using Part = std::function<std::string(std::string_view basis)>;

  explicit JsonRows(const Source& source) : source_(source) {}

  /// The object must outlive these rows.
  void add(const Json& object, Decoder decoder = {});
  void add_part(const Json& object, Part part);
  bool empty() const { return objects_.empty(); }

  const std::vector<std::string>& header() const override { return header_; }
  bool next() override;
  void rewind() override;
  std::size_t line() const override;
  bool missing(std::size_t column) const override;
  std::string_view text(std::size_t column) const override;
  double number(std::size_t column) const override {
    return number_of(*cells_[column], header_[column]);
  }
  void unfold(std::span<const Use> uses, const std::function<void()>& read) override;
  std::string part_of(std::string_view basis) const override;
  bool has_histograms(std::size_t column) const override { return has_histograms_[column]; }
  bool read_histogram(std::size_t column, const std::string& basis,
                      const TakeOutcome& take) override;

 private:
  double number_of(const Json& value, const std::string& name) const;
  /// The columns of the current object, from those of the one before where the keys are the same.
  void place_members(const Json& object);
  void unfold_lists(const std::vector<std::size_t>& lists, std::span<const Use> uses,
                    const std::function<void()>& read);
  std::size_t common_length(const std::vector<std::size_t>& lists, std::span<const Use> uses) const;

  const Source& source_;
  std::vector<const Json*> objects_;
  std::unordered_map<const Json*, Decoder> decoders_;
  std::unordered_map<const Json*, Part> parts_;
  std::vector<std::string> header_;
  std::unordered_map<std::string, std::size_t> column_named_;
  std::vector<bool> has_histograms_;

  std::size_t next_ = 0;
  /// For each member of the current object its column, and for each column its value or null.
  std::vector<std::size_t> places_;
  std::vector<const Json*> cells_;
  /// Within lists, the line of the result that is being read.
  std::size_t inner_line_ = 0;
};

}  // namespace takens::io
