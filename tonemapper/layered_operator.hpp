#pragma once

#include <mutex>
#include <optional>

#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

/// An operator that first filters the scene into a costly Layer, and then finishes the picture cheaply.
/// It keeps the first layer that it makes, because most searches never vary the filter.
template <class Layer>
class LayeredOperator : public Operator {
 public:
  void render(std::span<const double> values, Picture& picture) const override {
    const std::vector<double> settings = layer_settings(values);
    if (is_first(settings)) return finish(*first_->layer, values, picture);
    finish(make_layer(settings), values, picture);
  }

  std::unique_ptr<Operator> hold(std::span<const double> values) const override {
    const std::vector<double> settings = layer_settings(values);
    return is_first(settings) ? nullptr : std::make_unique<Held>(*this, make_layer(settings));
  }

 protected:
  /// What make_layer needs of the parameters that are not `finishing`.
  virtual std::vector<double> layer_settings(std::span<const double> values) const = 0;
  virtual Layer make_layer(std::span<const double> settings) const = 0;
  virtual void finish(const Layer& layer, std::span<const double> values, Picture& picture) const = 0;

 private:
  bool is_first(const std::vector<double>& settings) const {
    std::call_once(first_->made, [&] {
      first_->settings = settings;
      first_->layer = make_layer(settings);
    });
    return settings == first_->settings;
  }

  class Held final : public Operator {
   public:
    Held(const LayeredOperator& owner, Layer layer) : owner_(owner), layer_(std::move(layer)) {}

    void render(std::span<const double> values, Picture& picture) const override {
      owner_.finish(layer_, values, picture);
    }

   private:
    const LayeredOperator& owner_;
    Layer layer_;
  };

  struct First {
    std::once_flag made;
    std::vector<double> settings;
    std::optional<Layer> layer;
  };
  std::unique_ptr<First> first_ = std::make_unique<First>();
};

}  // namespace tmopt
