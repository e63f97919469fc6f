#pragma once

#include <string>

#include "takens/framework/apparatus.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/model.hpp"

namespace takens {

/// Whether a model predicts exp(-iHt) exactly, so that another way to compute that may stand in.
bool is_plain_evolution(const Model& model);

/// The model of a spec, within the default Shortcut if that saves work for these data.
struct ChosenModel {
  /// See Shortcut::obstacle() for `only`. Throws as PluginFactory::make() does.
  ChosenModel(const PluginFactory& factory, const std::string& asked, const Dataset& data,
              const Apparatus& apparatus, const PauliSum* only = nullptr);

  /// Runs work that prepares the model. If a system too large for a state vector is refused, the
  /// message also tells why the shortcut was not taken.
  template <class Work>
  decltype(auto) explaining_refusal(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      if (obstacle.empty() ||
          std::string_view(error.what()).find(" of memory") == std::string::npos)
        throw;
      throw InputError(error.what() + obstacle);
    }
  }

  std::unique_ptr<Model> model;
  /// As it was asked for, with its defaults filled in.
  Spec spec;
  /// For the user, if the shortcut was taken unasked.
  std::string note;
  /// Otherwise, if it is known, why not: the end of a message.
  std::string obstacle;
};

}  // namespace takens
