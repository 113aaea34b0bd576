// Importance sampling from a mixture of Gaussians in standard space.
#pragma once

#include "kernels/formula/values.hpp"
#include "kernels/job.hpp"
#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class MixtureSampler {
 public:
  TAILWIRE_INLINE MixtureSampler(const Job& job, Arena& arena)
      : mixture_(job.mixture), n_(job.plan.variables), work_(arena, job.mixture.components.size > 0 ? n_ : 0) {}

  /// Turns the standard normals in the variables' slots into a draw of the component that the uniform `choice` picks.
  TAILWIRE_FUNCTION void shape(const Real& choice, const Values<Real> values) const {
    double previous_share = 0;
    for (const Component& component : mixture_.components) {
      const Mask<Real> chosen = choice >= previous_share && choice < component.cumulative_share;
      previous_share = component.cumulative_share;
      if (!any(chosen)) continue;
      const double* mean = &mixture_.numbers[component.offset];
      const double* scale = mean + n_;
      for (int i = 0; i < n_; ++i) work_[i] = values.slot(i);
      for (int k = 0; k < component.axes; ++k) {
        const double* stretch = axis(component, k);
        const Real along = (*stretch - 1) * project(stretch + 1);
        for (int i = 0; i < n_; ++i) work_[i] = work_[i] + along * stretch[1 + i];
      }
      for (int i = 0; i < n_; ++i) set_where(chosen, values.slot(i), mean[i] + scale[i] * work_[i]);
    }
  }

  /// log(standard normal density / mixture density) at the point in the variables' slots.
  TAILWIRE_FUNCTION Real log_weight(const Values<Real> values) const {
    Real top = -kInfinity;  // the mixture's density is sum × exp(top)
    Real sum = 0.0;
    for (const Component& component : mixture_.components) {
      const Real log_density = component.log_height - 0.5 * squared_distance(component, values);
      const Real lesser = exp(-abs(log_density - top));
      sum = select(log_density > top, sum * lesser + 1.0, sum + lesser);
      top = max(top, log_density);
    }
    Real radius2 = 0.0;
    for (int i = 0; i < n_; ++i) radius2 = radius2 + square(values.slot(i));
    return -0.5 * radius2 - top - log(sum);
  }

 private:
  /// A stretch, followed by its axis.
  TAILWIRE_INLINE const double* axis(const Component& component, int k) const {
    return &mixture_.numbers[component.offset + 3 * n_ + k * (n_ + 1)];
  }

  TAILWIRE_INLINE Real project(const double* direction) const {
    Real sum = 0.0;
    for (int i = 0; i < n_; ++i) sum = sum + direction[i] * work_[i];
    return sum;
  }

  TAILWIRE_INLINE Real squared_distance(const Component& component, const Values<Real>& values) const {
    const double* mean = &mixture_.numbers[component.offset];
    const double* inverse_scale = mean + n_ + n_;
    Real sum = 0.0;
    for (int i = 0; i < n_; ++i) {
      work_[i] = (values.slot(i) - mean[i]) * inverse_scale[i];
      sum = sum + square(work_[i]);
    }
    for (int k = 0; k < component.axes; ++k) {
      const double* stretch = axis(component, k);
      sum = sum + (1 / square(*stretch) - 1) * square(project(stretch + 1));
    }
    return sum;
  }

  const Mixture& mixture_;
  int n_;
  Vector<Real> work_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
