// What differs between NVRTC and a host compiler. NVRTC has no standard headers, so none is used.
#pragma once

#ifdef __CUDA_ARCH__
#pragma nv_diag_suppress 177  // no kernel uses all constants of the headers that it includes
#endif

#ifdef __CUDACC__
#define GPULDPC_INLINE __device__ __forceinline__
#define GPULDPC_HOT_LOOP GPULDPC_INLINE
#define GPULDPC_LAMBDA
#define GPULDPC_MAY_ALIAS
#define GPULDPC_UNROLL _Pragma("unroll")
#define GPULDPC_UNROLL_BY_4 _Pragma("unroll 4")
#define GPULDPC_NO_UNROLL _Pragma("unroll 1")
#else
// Always inlined, so that the linker cannot hand a copy built for AVX-512 to the baseline.
#define GPULDPC_INLINE inline __attribute__((always_inline))
// A function of its own, which gets the registers to itself.
#define GPULDPC_HOT_LOOP static __attribute__((noinline))
#define GPULDPC_LAMBDA __attribute__((always_inline))
#define GPULDPC_MAY_ALIAS __attribute__((may_alias))
#define GPULDPC_UNROLL _Pragma("GCC unroll 32")
#define GPULDPC_UNROLL_BY_4 _Pragma("GCC unroll 4")
#define GPULDPC_NO_UNROLL _Pragma("GCC unroll 1")
#endif

namespace gpuldpc {

using u8 = unsigned char;
using u32 = unsigned int;
using u64 = unsigned long long;
using i64 = long long;

GPULDPC_INLINE u32 popcount(u32 word) {
#ifdef __CUDACC__
  return __popc(word);
#else
  return __builtin_popcount(word);
#endif
}

GPULDPC_INLINE u32 bits_of(float number) {
#ifdef __CUDA_ARCH__
  return __float_as_uint(number);
#else
  u32 bits;
  __builtin_memcpy(&bits, &number, sizeof bits);
  return bits;
#endif
}

GPULDPC_INLINE float float_of(u32 bits) {
#ifdef __CUDA_ARCH__
  return __uint_as_float(bits);
#else
  float number;
  __builtin_memcpy(&number, &bits, sizeof number);
  return number;
#endif
}

// Hides a value's origin, so that the compiler neither works it out again inside a loop, nor keeps
// what it has derived from it.
template <class Lanes>
GPULDPC_INLINE Lanes in_register(Lanes lanes) {
#ifdef __CUDA_ARCH__
  asm volatile("" : "+r"(lanes));
#elif defined(__SSE2__) && !defined(__CUDACC__)
  asm("" : "+v"(lanes));
#endif
  return lanes;
}

template <class Number>
GPULDPC_INLINE constexpr Number smaller(Number a, Number b) {
  return a < b ? a : b;
}

// The nearest number from -limit to limit.
GPULDPC_INLINE constexpr int cut_to(int limit, int number) {
  return number > limit ? limit : number < -limit ? -limit : number;
}

GPULDPC_INLINE constexpr u32 divide_up(u32 count, u32 unit) { return (count + unit - 1) / unit; }

// The lowest `count` bits, or all 32.
GPULDPC_INLINE constexpr u32 low_bits(u32 count) { return count >= 32 ? ~0u : (1u << count) - 1; }

// One of many packed bits.
GPULDPC_INLINE u32 bit_in(const u32* words, u32 bit) { return words[bit / 32] >> bit % 32 & 1; }

// Unrolls a loop if its count is known.
template <bool kIsKnown, class Work>
GPULDPC_INLINE void repeat(u32 count, Work work) {
  if constexpr (kIsKnown) {
    GPULDPC_UNROLL
    for (u32 index = 0; index < count; ++index) work(index);
  } else {
    GPULDPC_NO_UNROLL
    for (u32 index = 0; index < count; ++index) work(index);
  }
}

template <class... Types>
struct List {};

template <bool kTakesFirst, class First, class Second>
struct Either {
  using Type = First;
};
template <class First, class Second>
struct Either<false, First, Second> {
  using Type = Second;
};

}  // namespace gpuldpc
