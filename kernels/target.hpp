// What differs between the compilations of the kernels.
#pragma once

// The kernels are compiled once for each instruction set and once for CUDA. Each compilation has its own inline
// namespace, or the linker would merge them and let baseline code run AVX2.
#ifndef TAILWIRE_TARGET
#define TAILWIRE_TARGET scalar
#endif

// Distance between a sample's consecutive scratch elements: a warp interleaves its 32 samples, so that loads coalesce.
#ifndef TAILWIRE_SCRATCH_STRIDE
#define TAILWIRE_SCRATCH_STRIDE 1
#endif

// TAILWIRE_BULKY is inlined on a CPU, and called on a GPU: there each copy costs registers, and seconds to compile.
// TAILWIRE_CALLED is never inlined, and takes all of its arguments by value.
// TAILWIRE_ROLLED marks a loop so deep in the calls that a GPU has no registers left to unroll it.
// TAILWIRE_SIMD marks a long loop whose turns are independent, for a CPU that has one sample alone.
#ifdef __CUDACC__
#define TAILWIRE_BULKY TAILWIRE_OUTLINE
#define TAILWIRE_CALLED __host__ __device__ __noinline__ inline
#define TAILWIRE_LAMBDA
#define TAILWIRE_FUNCTION __host__ __device__ inline
#define TAILWIRE_INLINE __host__ __device__ __forceinline__
#ifdef TAILWIRE_CREWS  // an object whose method is called lies in local memory, once for each member
#define TAILWIRE_OUTLINE TAILWIRE_INLINE
#else
#define TAILWIRE_OUTLINE TAILWIRE_CALLED
#endif
#define TAILWIRE_UNROLL _Pragma("unroll")
#define TAILWIRE_ROLLED _Pragma("unroll 1")
#define TAILWIRE_SIMD
#else
#define TAILWIRE_BULKY TAILWIRE_INLINE
#define TAILWIRE_CALLED TAILWIRE_OUTLINE
#define TAILWIRE_LAMBDA __attribute__((always_inline))
#define TAILWIRE_FUNCTION inline
#define TAILWIRE_INLINE [[gnu::always_inline]] inline
#define TAILWIRE_OUTLINE [[gnu::noinline]] inline
#define TAILWIRE_UNROLL _Pragma("GCC unroll 32")
#define TAILWIRE_ROLLED
#define TAILWIRE_SIMD _Pragma("omp simd")
#endif
