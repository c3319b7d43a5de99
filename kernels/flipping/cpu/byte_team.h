// A team for lifted tiles on AVX2, which has no instruction to rotate. It decodes on a byte-sliced
// copy of the tile, in which byte j of a row holds bit j of the eight frames. Each row is followed
// by a mirror of itself, so a rotation is only a load from another address.
//
// Its program's edges are ready to be added to an address: 64 times the row, plus the rotation to
// the right with which that row is read.
#pragma once

#include "flipping/cpu/thread_team.h"

#if defined(__AVX2__) && !defined(__AVX512BW__)
#define GPULDPC_HAS_BYTE_TEAM

namespace gpuldpc {
namespace {

class ByteTeam : public ThreadTeam<true> {
 public:
  static constexpr bool kByteSliced = true;
  static constexpr u32 kVectorsPerRow = 2;

  // The copy lies in front of the tile, where each row and its mirror fill one cache line.
  static u64 words_for(const TileJob& job) {
    return (kVectorsPerRow + 1) * ThreadTeam::words_for(job);
  }

  ByteTeam(const TileJob& job, u32* words, Worker& worker, Pools& pools, NextFrames& next)
      : ThreadTeam(job, words + kVectorsPerRow * ThreadTeam::words_for(job), worker, pools, next),
        rows_(reinterpret_cast<Lanes*>(words)) {}

  ThreadTeam& cells() { return *this; }

  Lanes* row(u32 index) const { return row(rows_, index); }
  Rows rows(u32 first) const { return row(first); }
  Lanes* row(Rows first, u32 index) const { return first + kVectorsPerRow * u64(index); }
  Lanes* neighbour(Rows first, u32 edge) const {
    return reinterpret_cast<Lanes*>(reinterpret_cast<u8*>(first) + (edge & ~63u));
  }
  // The row that an edge names, rotated as the edge says.
  Lanes rotated(Rows first, u32 edge) const {
    return read_unaligned<Lanes>(reinterpret_cast<const u8*>(first) + edge);
  }

  // As in ThreadTeam. They take half the work of going by way of cells.
  static GPULDPC_INLINE void turn_in(Vector* square) {
    transpose_bits<4>(square);  // vector b now has bit b of each byte, of all frames
    zip_bytes<3>(square);
    Vector rows[8];
    GPULDPC_UNROLL
    for (u32 at = 0; at < 4; ++at)
      exchange_halves(square[2 * at], square[2 * at + 1], rows[at], rows[at + 4]);
    GPULDPC_UNROLL
    for (u32 at = 0; at < 8; ++at) square[at] = rows[at];
  }
  static GPULDPC_INLINE void turn_out(Vector* square) {
    Vector zipped[8];
    GPULDPC_UNROLL
    for (u32 at = 0; at < 4; ++at)
      exchange_halves(square[at], square[at + 4], zipped[2 * at], zipped[2 * at + 1]);
    zip_bytes<4>(zipped);  // seven times change nothing
    transpose_bits<4>(zipped);
    GPULDPC_UNROLL
    for (u32 at = 0; at < 8; ++at) square[at] = zipped[at];
  }

  static void write(Lanes* row, Lanes lanes) { row[0] = row[1] = lanes; }
  void toggle(Lanes* row, Lanes lanes) const { write(row, *row ^ lanes); }
  // A row that has its mirror behind it, rotated the other way: by 32 less the edge's rotation.
  static Lanes rotated_back(const Lanes& mirrored, u32 edge) {
    return read_unaligned<Lanes>(reinterpret_cast<const u8*>(&mirrored) + 1 + u64(~edge % 32));
  }

  // Both transpose 8 cells of 32 bits: first whole bytes, and then the bits within them.
  static Lanes from_cells(Lanes lanes) {
    const __m256i bytes = _mm256_shuffle_epi8(__m256i(lanes), byte_transposition());
    return transpose_octets(
        _mm256_permutevar8x32_epi32(bytes, __m256i(Vector{0, 4, 1, 5, 2, 6, 3, 7})));
  }
  static Lanes to_cells(Lanes lanes) {
    const __m256i bytes = _mm256_permutevar8x32_epi32(__m256i(transpose_octets(__m256i(lanes))),
                                                      __m256i(Vector{0, 2, 4, 6, 1, 3, 5, 7}));
    return Lanes(_mm256_shuffle_epi8(bytes, byte_transposition()));
  }

 private:
  static GPULDPC_INLINE void exchange_halves(Vector a, Vector b, Vector& lows, Vector& highs) {
    exchange_cells<kColumns / 2>(a, b, std::make_integer_sequence<u32, kColumns>());
    lows = a, highs = b;
  }

  // Makes perfect shuffles of the bytes in the low halves of eight vectors, and in the high ones.
  template <u32 kTimes>
  static GPULDPC_INLINE void zip_bytes(Vector* eight) {
    Vector mixed[8];
    GPULDPC_UNROLL
    for (u32 at = 0; at < 4; ++at) {
      mixed[2 * at] = GPULDPC_X86_CALL(Vector, unpacklo_epi8, eight[at], eight[at + 4]);
      mixed[2 * at + 1] = GPULDPC_X86_CALL(Vector, unpackhi_epi8, eight[at], eight[at + 4]);
    }
    GPULDPC_UNROLL
    for (u32 at = 0; at < 8; ++at) eight[at] = mixed[at];
    if constexpr (kTimes > 1) zip_bytes<kTimes - 1>(eight);
  }

  static __m256i byte_transposition() {
    return _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15));
  }

  // Transposes each square of 8 bytes of 8 bits.
  static Lanes transpose_octets(__m256i bytes) {
    typedef u64 Squares __attribute__((vector_size(32)));
    Squares squares = Squares(bytes);
    const auto exchange = [&](u32 distance, u64 mask) GPULDPC_LAMBDA {
      const Squares differing = (squares ^ squares >> distance) & mask;
      squares ^= differing ^ differing << distance;
    };
    exchange(7, 0x00aa00aa00aa00aa);
    exchange(14, 0x0000cccc0000cccc);
    exchange(28, 0x00000000f0f0f0f0);
    return Lanes(squares);
  }

  Lanes* rows_;
};

}  // namespace
}  // namespace gpuldpc

#endif
