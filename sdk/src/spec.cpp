#include "takens/spec.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "takens/error.hpp"

namespace takens {
namespace {

std::string trimmed(std::string_view text) {
  const auto first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(" \t") - first + 1));
}

bool is_name(std::string_view text, std::string_view punctuation) {
  return !text.empty() && std::ranges::all_of(text, [&](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
           punctuation.find(c) != std::string_view::npos;
  });
}

std::vector<std::string> split_at_commas(std::string_view text) {
  std::vector<std::string> parts(1);
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size() && (text[i + 1] == ',' || text[i + 1] == '\\')) {
      parts.back() += text[++i];
    } else if (text[i] == ',') {
      parts.emplace_back();
    } else {
      parts.back() += text[i];
    }
  }
  return parts;
}

}  // namespace

Spec Spec::parse(std::string_view text) {
  const auto colon = text.find(':');
  Spec spec{trimmed(text.substr(0, colon)), {}};
  if (!is_name(spec.name, "-_")) {
    throw InputError(
        fmt::format("'{}' is not a plugin spec: write name or name:key=value,key=value", text));
  }
  if (colon == std::string_view::npos || trimmed(text.substr(colon + 1)).empty()) return spec;
  for (const std::string& part : split_at_commas(text.substr(colon + 1))) {
    const auto equals = part.find('=');
    std::string key = trimmed(std::string_view(part).substr(0, equals));
    if (equals == std::string::npos || !is_name(key, "-_.")) {
      throw InputError(
          fmt::format("'{}' in '{}' is not key=value (a list is joined with +)", part, text));
    }
    if (spec.find(key) != nullptr) {
      throw InputError(fmt::format("the option '{}' appears twice in '{}'", key, text));
    }
    spec.options.emplace_back(std::move(key), trimmed(std::string_view(part).substr(equals + 1)));
  }
  return spec;
}

std::string Spec::text() const {
  std::string text = name;
  char separator = ':';
  for (const auto& [key, value] : options) {
    text += std::exchange(separator, ',') + key + '=';
    for (const char c : value) {
      if (c == ',' || c == '\\') text += '\\';
      text += c;
    }
  }
  return text;
}

const std::string* Spec::find(std::string_view key) const {
  for (const auto& option : options) {
    if (option.first == key) return &option.second;
  }
  return nullptr;
}

Spec Spec::with(const std::string& key, std::string value) const {
  Spec copy = *this;
  for (auto& option : copy.options) {
    if (option.first != key) continue;
    option.second = std::move(value);
    return copy;
  }
  copy.options.emplace_back(key, std::move(value));
  return copy;
}

Spec Spec::wrapping(const Spec& inner, const std::string& key) const {
  Spec outer = with(key, inner.name);
  for (const auto& [name, value] : inner.options) {
    outer = outer.with(fmt::format("{}.{}", key, name), value);
  }
  return outer;
}

}  // namespace takens
