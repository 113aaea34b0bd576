// A severity with some of its variables held.
#pragma once

#include <memory>

#include "host/evaluate/evaluator.hpp"

namespace tailwire {

/// The severity on the plane u = foot + basis v. The basis must outlive it.
class Slice final : public Severity {
 public:
  Slice(Severity& whole, const Matrix& basis, Vector foot)
      : whole_(whole), basis_(basis), foot_(std::move(foot)), modes_(whole.modes()) {}

  Vector in_whole(const Vector& v) const { return foot_ + basis_.lazyProduct(v); }

  Index dimension() const override { return basis_.cols(); }
  Vector at(const Points& standard) override {
    return whole_.at(product(standard, basis_.transpose()).rowwise() + foot_.transpose());
  }

  double with_gradient(const Vector& standard, Vector& gradient) override {
    Vector whole_gradient;
    const double severity = whole_.with_gradient(in_whole(standard), whole_gradient);
    gradient = basis_.transpose().lazyProduct(whole_gradient);
    return severity;
  }

  int modes() const override { return whole_.modes(); }
  Severity& mode(int index) override { return modes() == 1 ? *this : slice_of(whole_.mode(index), modes_[index]); }
  Severity* smooth() override { return whole_.smooth() != nullptr ? &slice_of(*whole_.smooth(), smooth_) : nullptr; }

 private:
  Slice& slice_of(Severity& other, std::unique_ptr<Slice>& kept) const {
    if (!kept) kept = std::make_unique<Slice>(other, basis_, foot_);
    return *kept;
  }

  Severity& whole_;
  const Matrix& basis_;
  Vector foot_;
  std::vector<std::unique_ptr<Slice>> modes_;
  std::unique_ptr<Slice> smooth_;
};

}  // namespace tailwire
