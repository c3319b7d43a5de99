// A team for lifted tiles on AVX2, which has no instruction to rotate. It decodes on a byte-sliced
// copy of the tile, in which byte j of a row holds bit j of the eight frames. Each row is followed
// by a mirror of itself, so a rotation is only a load from another address.
#pragma once

#include <initializer_list>

#include "../core/team.h"
#include "buffer.h"
#include "bytes.h"
#include "thread_team.h"

#if defined(__AVX2__) && !defined(__AVX512BW__)
#define GPULDPC_HAS_BYTE_TEAM

namespace gpuldpc {
namespace {

// Room for the copy, and the program's runs with edges that are ready to be added to an address:
// 64 times the row, plus the rotation to the right with which it is read.
class ByteTile {
 public:
  explicit ByteTile(const Job& job)
      : pays_(job.lifted && job.decoder.max_rounds && job.rows >= kFewestRows &&
              job.rows <= kMostRows),
        rows_(pays_ ? 2 * job.rows * kColumns : 0),
        words_(pays_ ? end_of_runs(job) : 0) {
    if (!is_ready()) return;
    each_run(job, [&](const Run& run, bool is_of_checks) {
      __builtin_memcpy(words_.data + run.rows_at, job.program + run.rows_at,
                       run.nodes * sizeof(u32));
      u32* ready = words_.data + run.edges_at;
      for (const u32 *edge = job.program + run.edges_at, *end = edge + run.nodes * run.degree;
           edge != end; ++edge)
        *ready++ = 2 * (*edge & ~31u) + (is_of_checks ? -*edge : *edge) % 32;
    });
  }

  bool is_ready() const { return pays_ && rows_.data && words_.data; }
  Vector* rows() const { return rows_.as<Vector>(); }
  const u32* words() const { return words_.data; }

 private:
  static constexpr u32 kFewestRows = 32;     // with fewer, converting them costs more than it saves
  static constexpr u32 kMostRows = 1 << 12;  // more would not stay in the second-level cache

  template <class Work>
  static void each_run(const Job& job, Work work) {
    for (u32 index = 0; index < job.steps; ++index) {
      const Step step = read_record<Step>(job.program, 0, index);
      for (u32 run = 0; run < step.checks.count; ++run)
        work(read_record<Run>(job.program, step.checks.at, run), true);
      for (u32 run = 0; run < step.bits.count; ++run)
        work(read_record<Run>(job.program, step.bits.at, run), false);
    }
  }

  static u64 end_of_runs(const Job& job) {
    u64 end = 0;
    each_run(job, [&](const Run& run, bool) {
      for (u64 own : {u64(run.rows_at) + run.nodes, run.edges_at + u64(run.nodes) * run.degree})
        end = own > end ? own : end;
    });
    return end;
  }

  const bool pays_;  // an encoder does too little to make up for the copying
  Buffer rows_, words_;
};

class ByteTeam : public ThreadTeam<true> {
 public:
  static constexpr bool kIsByteSliced = true;
  static constexpr u32 kVectorsPerRow = 2;

  ByteTeam(const ThreadTeam& cells, const ByteTile& tile)
      : ThreadTeam(cells), rows_(tile.rows()), program_(tile.words()) {}

  ThreadTeam& cells() { return *this; }

  Lanes* row(u32 index) const { return row(rows_, index); }
  Rows rows(u32 first) const { return row(first); }
  Lanes* row(Rows first, u32 index) const { return first + kVectorsPerRow * u64(index); }
  Lanes* neighbour(Rows first, u32 edge) const {
    return reinterpret_cast<Lanes*>(reinterpret_cast<u8*>(first) + (edge & ~63u));
  }
  Lanes rotated(Rows first, u32 edge) const {
    return read_unaligned<Lanes>(reinterpret_cast<const u8*>(first) + edge);
  }

  template <class Work>
  GPULDPC_INLINE void each_node(const u32*, const Run& run, u32 degree, Work work) const {
    ThreadTeam::each_node(program_, run, degree, work);
  }
  template <class Choose, class Work>
  GPULDPC_INLINE void each_chosen_node_backward(const u32*, const Run& run, u32 degree,
                                                Choose choose, Work work) const {
    ThreadTeam::each_chosen_node_backward<ByteTeam>(program_, run, degree, choose, work);
  }

  static void write(Lanes* row, Lanes lanes) { row[0] = row[1] = lanes; }
  static Lanes rotated_back(const Lanes& mirrored, u32 edge) {
    return read_unaligned<Lanes>(reinterpret_cast<const u8*>(&mirrored) + 1 + u64(~edge % 32));
  }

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
  const u32* program_;
};

}  // namespace
}  // namespace gpuldpc

#endif
