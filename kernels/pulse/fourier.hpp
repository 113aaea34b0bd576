// The fast Fourier transform of real samples, in place and with no allocation, so that it runs inside any kernel.
#pragma once

#include "kernels/math/complex.hpp"
#include "kernels/math/storage.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// N real samples, or else their N/2 bins. The imaginary part of bin 0 is then the real bin at Nyquist's frequency.
struct Signal {
  Vector<Complex<double>> bins;

  TAILWIRE_INLINE double& operator[](int sample) const {
    return sample % 2 == 0 ? bins[sample >> 1].re : bins[sample >> 1].im;
  }
};

/// Many signals of one length.
class Signals {
 public:
  TAILWIRE_INLINE Signals(Arena& arena, int count, int samples)
      : memory_(arena, count * (samples / 2)), bins_(samples / 2) {}

  TAILWIRE_INLINE Signal operator[](int index) const { return {memory_.from(index * bins_)}; }

 private:
  Vector<Complex<double>> memory_;
  int bins_;
};

/// For any power of 2 up to `longest`, as a complex transform of half the length (Cooley and Tukey).
struct Fourier {
  using C = Complex<double>;

  const double* turns;  // see TimeGrid
  int longest;

  /// exp(2πj k / longest), up to half a turn.
  TAILWIRE_INLINE C turn(int k) const { return {turns[2 * k], turns[2 * k + 1]}; }

  TAILWIRE_OUTLINE void forward(const Signal x, int samples) const {
    transform(x.bins, samples / 2, -1);
    x.bins[0] = {x.bins[0].re + x.bins[0].im, x.bins[0].re - x.bins[0].im};
    untangle(x.bins, samples / 2, -1, 0.5);
  }

  TAILWIRE_OUTLINE void inverse(const Signal x, int samples) const {
    x.bins[0] = C(x.bins[0].re + x.bins[0].im, x.bins[0].re - x.bins[0].im) * (1.0 / samples);
    untangle(x.bins, samples / 2, 1, 1.0 / samples);
    transform(x.bins, samples / 2, 1);
  }

  /// sum += a b, bin by bin.
  TAILWIRE_OUTLINE static void add_products(const Signal sum, const Signal a, const Signal b, int samples) {
    sum.bins[0] = sum.bins[0] + C(a.bins[0].re * b.bins[0].re, a.bins[0].im * b.bins[0].im);
    TAILWIRE_ROLLED
    for (int k = 1; k < samples / 2; ++k) sum.bins[k] = add_product(sum.bins[k], a.bins[k], b.bins[k]);
  }

 private:
  /// Between the transform of even + j odd samples, and that of all of them.
  TAILWIRE_OUTLINE void untangle(const Vector<C> x, int bins, double sign, double scale) const {
    for (int k = 1, step = longest / (2 * bins); k <= bins / 2; ++k) {
      const C own = turn(k * step);
      const C even = (x[k] + conj(x[bins - k])) * scale;
      const C odd = (x[k] - conj(x[bins - k])) * C(-own.im * scale, sign * own.re * scale);
      x[k] = even + odd;
      x[bins - k] = conj(even - odd);
    }
  }

  TAILWIRE_OUTLINE void transform(const Vector<C> x, int count, double sign) const {
    for (int k = 1, reversed = 0; k < count; ++k) {
      int bit = count >> 1;
      for (; (reversed & bit) != 0; bit >>= 1) reversed ^= bit;
      reversed |= bit;
      if (k < reversed) exchange(x[k], x[reversed]);
    }
    for (int half = 1, step = longest / 2; half < count; half *= 2, step /= 2) {
      for (int first = 0; first < count; first += 2 * half) {
        TAILWIRE_ROLLED
        for (int k = 0; k < half; ++k) {
          const C even = x[first + k];
          const C odd = x[first + half + k] * C(turns[2 * k * step], sign * turns[2 * k * step + 1]);
          x[first + k] = even + odd;
          x[first + half + k] = even - odd;
        }
      }
    }
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
