// Single instructions of a GPU that its compiler does not find by itself.
#pragma once

#include "common/cuda/threads.cuh"

namespace gpuldpc {

struct BitOperations {
#ifdef __CUDA_ARCH__
  static GPULDPC_INLINE u32 xor_of(u32 a, u32 b, u32 c) {
    u32 result;
    asm("lop3.b32 %0, %1, %2, %3, 0x96;" : "=r"(result) : "r"(a), "r"(b), "r"(c));
    return result;
  }
  static GPULDPC_INLINE u32 blend(u32 mask, u32 yes, u32 no) {
    u32 result;
    asm("lop3.b32 %0, %1, %2, %3, 0xca;" : "=r"(result) : "r"(mask), "r"(yes), "r"(no));
    return result;
  }
  // Fills each byte with the top bit of the byte that its selector names, from 8 for the lowest.
  template <u32 kSelectors>
  static GPULDPC_INLINE u32 spread_signs(u32 low, u32 high) {
    u32 result;
    asm("prmt.b32 %0, %1, %2, %3;" : "=r"(result) : "r"(low), "r"(high), "n"(kSelectors));
    return result;
  }
#else
  static GPULDPC_INLINE u32 xor_of(u32 a, u32 b, u32 c) { return a ^ b ^ c; }
  static GPULDPC_INLINE u32 blend(u32 mask, u32 yes, u32 no) { return (mask & yes) | (~mask & no); }
  template <u32 kSelectors>
  static GPULDPC_INLINE u32 spread_signs(u32 low, u32 high) {
    const u64 bytes = u64(high) << 32 | low;
    const auto filled = [=](u32 at) {
      return u32(bytes >> (8 * (kSelectors >> 4 * at & 7) + 7) & 1) * 0xff;
    };
    return filled(0) | filled(1) << 8 | filled(2) << 16 | filled(3) << 24;
  }
#endif
};

// A cell in shared memory, which is reached with no pointer. Only a barrier orders these accesses
// with those through pointers.
class SharedCell {
 public:
  GPULDPC_INLINE explicit SharedCell(u32 byte) : address_(shared_address(byte)) {}
#ifdef __CUDA_ARCH__
  GPULDPC_INLINE operator u32() const {
    u32 cell;
    asm volatile("ld.shared.u32 %0, [%1];" : "=r"(cell) : "r"(address_));
    return cell;
  }
  GPULDPC_INLINE void operator=(u32 cell) const {
    asm volatile("st.shared.u32 [%0], %1;" : : "r"(address_), "r"(cell));
  }
#else
  GPULDPC_INLINE operator u32() const { return *shared_at(address_); }
  GPULDPC_INLINE void operator=(u32 cell) const { *shared_at(address_) = cell; }
#endif

 private:
  u32 address_;
};

}  // namespace gpuldpc
