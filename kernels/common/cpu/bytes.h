// Converts one frame between a byte for each bit and packed bits.
#pragma once

#include "common/cpu/prefetch.h"
#include "common/cpu/vector.h"
#include "common/cpu/worker.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "cells are read straight from bytes");

namespace gpuldpc {
namespace {

constexpr u64 kLowestBits = 0x0101010101010101;

// The first `count` bytes of a vector, from 1 to all; memory past them is not touched.
GPULDPC_INLINE Vector read_bytes(const u8* address, u32 count) {
#if defined(__AVX512BW__)
  return Vector(_mm512_maskz_loadu_epi8(~0ull >> (64 - count), address));
#else
  Vector vector{};
  __builtin_memcpy(&vector, address, count);
  return vector;
#endif
}

GPULDPC_INLINE void write_bytes(u8* address, Vector vector, u32 count) {
#if defined(__AVX512BW__)
  _mm512_mask_storeu_epi8(address, ~0ull >> (64 - count), __m512i(vector));
#else
  __builtin_memcpy(address, &vector, count);
#endif
}

// Returns 64 packed bits from any on. It reads nine bytes.
GPULDPC_INLINE u64 bits_from(const u32* words, u32 bit) {
  const u8* const bytes = reinterpret_cast<const u8*>(words) + bit / 8;
  const u64 low = read_unaligned<u64>(bytes) >> bit % 8;
  return low | u64(bytes[8]) << 1 << (63 - bit % 8);
}

GPULDPC_INLINE u64 unpack_eight(u8 bits) {
  const u64 own_bits = bits * kLowestBits & 0x8040201008040201;  // byte i keeps bit i
  return (own_bits + 0x7f * kLowestBits) >> 7 & kLowestBits;
}

GPULDPC_INLINE void pack_vector(Vector bytes, u8* packed) {
  const u64 bits = top_bits_of_bytes(bytes << 7);
  __builtin_memcpy(packed, &bits, sizeof(Vector) / 8);
}

GPULDPC_INLINE void unpack_vector(const u8* packed, u8* bytes) {
#if defined(__AVX512BW__)
  write_unaligned(bytes, _mm512_maskz_set1_epi8(read_unaligned<u64>(packed), 1));
#elif defined(__AVX2__)
  const __m256i owners = _mm256_setr_epi64x(0, kLowestBits, 2 * kLowestBits, 3 * kLowestBits);
  const __m256i spread =
      _mm256_shuffle_epi8(_mm256_set1_epi32(read_unaligned<int>(packed)), owners);
  const __m256i own_bit = spread & _mm256_set1_epi64x(i64(0x8040201008040201));
  write_unaligned(bytes, _mm256_min_epu8(own_bit, _mm256_set1_epi8(1)));
#elif defined(__SSE2__)
  const __m128i both = _mm_cvtsi32_si128(read_unaligned<unsigned short>(packed));
  const __m128i spread =
      _mm_shuffle_epi32(_mm_shufflelo_epi16(_mm_unpacklo_epi8(both, both), 0x50), 0x50);
  const __m128i own_bit = spread & _mm_set1_epi64x(i64(0x8040201008040201));
  write_unaligned(bytes, _mm_min_epu8(own_bit, _mm_set1_epi8(1)));
#else
  write_unaligned(bytes, unpack_eight(packed[0]));
  write_unaligned(bytes + 8, unpack_eight(packed[1]));
#endif
}

// Returns whether every byte was 0 or 1.
inline bool pack_frame(const u8* bytes, u32 bits, u8* packed) {
  Vector seen{};
  u32 bit = 0;
  for (; bit + sizeof(Vector) <= bits; bit += sizeof(Vector)) {
    const Vector vector = read_unaligned<Vector>(bytes + bit);
    prefetch_bytes(bytes + bit + kBytesAhead, 1);
    seen |= vector;
    pack_vector(vector, packed + bit / 8);
  }
  if (bit < bits) {
    const Vector rest = read_bytes(bytes + bit, bits - bit);
    seen |= rest;
    pack_vector(rest, packed + bit / 8);
  }
  return !any_set(seen & ~u32(kLowestBits));
}

inline void unpack_frame(const u8* packed, u32 bits, u8* bytes) {
  u32 bit = 0;
  for (; bit + sizeof(Vector) <= bits; bit += sizeof(Vector)) {
    unpack_vector(packed + bit / 8, bytes + bit);
  }
  if (bit < bits) {
    u8 rest[sizeof(Vector)];
    unpack_vector(packed + bit / 8, rest);
    write_bytes(bytes + bit, read_unaligned<Vector>(rest), bits - bit);
  }
}

// Reads a frame of bits, in either form, into words.
inline void read_bits(const Frames& frames, u32 frame, u32* words, Worker& worker) {
  const u8* source = frames.at(frame);
  u8* const packed = reinterpret_cast<u8*>(words);
  if (frames.form == kPacked) {
    __builtin_memcpy(packed, source, divide_up(frames.bits, 8));
  } else {
    worker.saw_bad_value |= !pack_frame(source, frames.bits, packed);
  }
}

// Writes a frame of bits in its own form, if it is wanted.
inline void write_bits(const Frames& frames, u32 frame, const u32* words) {
  if (!frames.data || !frames.bits) return;
  u8* const target = frames.at(frame);
  const u8* packed = reinterpret_cast<const u8*>(words);
  if (frames.form == kBytes) return unpack_frame(packed, frames.bits, target);
  __builtin_memcpy(target, packed, divide_up(frames.bits, 8));
  target[(frames.bits - 1) / 8] &= u8(low_bits((frames.bits - 1) % 8 + 1));
}

}  // namespace
}  // namespace gpuldpc
