// Kernels with known answers, and wrong ones that the simulator must catch.
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <cstdio>
#include <numeric>

int failures = 0;
#define EXPECT(condition) ((condition) ? 0 : (++failures, std::printf("FAILED: %s\n", #condition)))

__constant__ int table[3];
__device__ __noinline__ int twice(int x) { return 2 * x; }
__device__ __noinline__ int factorial(int x) { return x < 2 ? 1 : x * factorial(x - 1); }
__device__ int (*functions[])(int) = {twice, factorial};

// `one` is an argument, so that nvcc cannot work out the answers itself.
__global__ void arithmetic(int one) {
  const double d = one;
  const float f = one;
  assert(__dadd_ru(d, 1e-30) == 1 + 0x1p-52 && __dadd_rd(d, -1e-30) == 1 - 0x1p-53 && __dadd_rn(d, 1e-30) == 1);
  assert(__fdiv_rz(f, 3) == 0x1.555554p-2f && f / 3 == 0x1.555556p-2f && __int2float_ru(0x1000000 + one) == 0x1000002);
  assert(fma(d + 0x1p-30, d - 0x1p-30, -1.0) == -0x1p-60 && __double2int_rn(2.5 * d) == 2 && int(1e30 * d) == INT_MAX);
  assert(fabs(sin(1e22 * d) + 0.8522008497671888) < 3e-16 && fabs(pow(2 * d, 0.5) - M_SQRT2) < 3e-16);
  assert(fabs(log(10 * d) - M_LN10) < 5e-16 && fabs(erfc(d) - 0.15729920705028513) < 1e-16 && fmin(d, nan("")) == 1);
  assert(fabsf(expf(f) - 2.7182817f) < 5e-7f && fabsf(sinf(1e6f * f) + 0.3499935f) < 1e-7f && __saturatef(2 * f) == 1);
  assert(__mulhi(-one, 5) == -1 && __umul64hi(~0ULL * one, 6) == 5 && -7 * one / (one + 1) == -3 && (-8 >> one) == -4);
  assert(__brev(one) == 1U << 31 && __clz(one) == 31 && __ffs(8 * one) == 4 && __funnelshift_l(~0U, one, 4) == 31);
  assert(__byte_perm(0x33221100 * one, 0x77665544, 0x4071) == 0x44007711 && (signed char)(200 * one) == -56);
  assert(functions[one](5) == 120 && functions[one - 1](table[one]) == 40);
}

__global__ void cooperate(unsigned long long* total) {
  __shared__ int mirror[96];
  extern __shared__ float halves[];
  const int t = threadIdx.x, lane = t % 32;
  mirror[t] = t, halves[t] = t / 2.f;
  assert(__syncthreads_count(t % 3 == 0) == 32 && mirror[95 - t] == 95 - t && 2 * halves[95 - t] == 95 - t);
  assert(__ballot_sync(~0U, lane % 2) == 0xaaaaaaaa && __match_any_sync(~0U, lane / 8) == 0xffU << lane / 8 * 8);
  assert(__shfl_up_sync(~0U, t, 1, 8) == t - (t % 8 > 0) && __shfl_sync(~0U, t, 3, 16) == t / 16 * 16 + 3);
  if (lane < 4) assert(__activemask() == 15 && __all_sync(15, lane < 4) && !__any_sync(15, lane > 4));
  double sum = t;
  for (int step = 16; step > 0; step /= 2) sum += __shfl_xor_sync(~0U, sum, step);
  if (lane == 0) atomicAdd(total, (unsigned long long)sum);
}

__global__ void store(int* address) { *address = 1; }
__global__ void store_shared(int at) {
  __shared__ volatile int words[4];
  words[at] = 1;
}
__global__ void read_without_barrier() {
  __shared__ int words[64];
  words[threadIdx.x] = 7;
  assert(words[threadIdx.x / 2] == 7);
}
__global__ void hang() { threadIdx.x == 0 ? __syncthreads() : __syncwarp(); }

/// A fault is sticky, so each has a process of its own.
bool faults(cudaError_t error, auto launch) {
  int status = 0;
  if (fork() == 0) launch(), _exit(cudaDeviceSynchronize() != error || cudaFree(nullptr) != error);
  return wait(&status), status == 0;
}

int main() {
  const int values[] = {10, 20, 30};
  cudaMemcpyToSymbol(table, values, sizeof values);
  arithmetic<<<1, 1>>>(1);
  unsigned long long* total = nullptr;
  unsigned long long sum = 0;
  cudaMalloc(&total, sizeof sum);
  cudaMemset(total, 0, sizeof sum);
  cooperate<<<3, 96, 96 * sizeof(float)>>>(total);
  cudaMemcpy(&sum, total, sizeof sum, cudaMemcpyDeviceToHost);
  EXPECT(sum == 3 * 95 * 96 / 2);

  int *words = nullptr, host = 0;
  cudaMalloc(&words, 3 * sizeof(int));
  EXPECT(cudaMemcpy(&host, words, sizeof host, cudaMemcpyDeviceToHost) == cudaSuccess && host != 0);
  EXPECT((store<<<1, 1025>>>(words), cudaGetLastError() == cudaErrorInvalidConfiguration));
  EXPECT((store<<<1, 1, 49153>>>(words), cudaGetLastError() == cudaErrorInvalidValue));
  std::puts("Seven faults are meant to follow."), std::fflush(stdout);
  EXPECT(faults(cudaErrorIllegalAddress, [&] { store<<<1, 1>>>(&host); }));
  EXPECT(faults(cudaErrorIllegalAddress, [&] { store<<<1, 1>>>(words + 3); }));
  EXPECT(faults(cudaErrorIllegalAddress, [&] { cudaFree(words), store<<<1, 1>>>(words); }));
  EXPECT(faults(cudaErrorIllegalAddress, [&] { store_shared<<<1, 1>>>(4); }));
  EXPECT(faults(cudaErrorMisalignedAddress, [&] { store<<<1, 1>>>((int*)((char*)words + 2)); }));
  EXPECT(faults(cudaErrorAssert, [&] { read_without_barrier<<<1, 64>>>(); }));
  EXPECT(faults(cudaErrorLaunchTimeout, [&] { hang<<<1, 2>>>(); }));
  EXPECT(cudaDeviceSynchronize() == cudaSuccess);
  std::puts(failures == 0 ? "passed" : "failed");
  return failures;
}
