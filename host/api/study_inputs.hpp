// A study's variables and their parameters, as FORM asks for them.
#pragma once

#include "host/methods/methods.hpp"
#include "host/study/compile.hpp"

namespace tailwire {

class StudyInputs final : public Inputs {
 public:
  StudyInputs(const Node& document, const Compiled& compiled) : document_(document), compiled_(compiled) {}

  std::vector<std::string> names() const override;
  std::vector<Influence> influences(const Vector& standard) const override;
  Vector axis_of(const std::string& name) const override;

 private:
  /// The variables at a point with one parameter changed; nothing if that leaves its range, as for a mode at its bound.
  std::optional<Vector> variables_with(const Nudge& nudge, const Vector& standard) const;

  const Node& document_;
  const Compiled& compiled_;
};

}  // namespace tailwire
