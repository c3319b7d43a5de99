// A block that decodes two frames at a time with a soft decoder, and where it keeps their state.
#pragma once

#include "lanes.cuh"
#include "pair_math.cuh"

// The shared algorithms come after the lanes' operations, which they call.
#include "../core/soft.h"
#include "../core/team.h"

extern __shared__ gpuldpc::u32 shared_words[];

namespace gpuldpc {

// Where a thread's edges and messages lie among those of its group. The group has room for 32
// checks. Each has four edges side by side, for one load, as often as its degree allows; then two.
struct CheckSlots {
  u32 degree, first;

  GPULDPC_INLINE u32 operator[](u32 edge) const {
    const u32 run = edge < (degree & ~3u) ? 4 : edge < (degree & ~1u) ? 2 : 1;
    return first + (edge & ~(run - 1)) * kWarp + threadIdx.x % kWarp * run + (edge & (run - 1));
  }
};

// It also serves core/noise.h, as a team whose tile is one frame of packed bits.
class SoftTeam {
 public:
  static constexpr bool kLifted = true;

  GPULDPC_INLINE explicit SoftTeam(const Job& job)
      : job(job), program(read_record<SoftProgram>(job.program, 0, 0)) {
    u32* const own = job.scratch + u64(blockIdx.x) * job.rows;
    sums = GPULDPC_SHARED_SUMS ? shared_words + kSharedHeader : own;
    messages = (GPULDPC_SHARED_MESSAGES ? sums : own) + job.soft.messages_at;
    groups_ = reinterpret_cast<const uint4*>(job.program + program.groups.at);
    notes = own + job.soft.notes_at;
  }

  GPULDPC_INLINE u32 table(u32 at, u32 index) const { return job.program[at + index]; }
  GPULDPC_INLINE u32& cell_of(u32 bit) const { return sums[table(program.places_at, bit)]; }

  GPULDPC_INLINE void barrier() const { __syncthreads(); }

  // Waits for all, and tells them the sum of their numbers.
  GPULDPC_INLINE u32 total_of(u32 number) const {
    if (threadIdx.x == 0) shared_words[0] = 0;
    barrier();  // the total is cleared
    if (number) atomicAdd(shared_words, number);
    barrier();  // all have added
    number = shared_words[0];
    barrier();  // all have read
    return number;
  }

  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    GPULDPC_NO_UNROLL
    for (u32 task = threadIdx.x; task < count; task += blockDim.x) work(task);
  }

  // Gives a warp each of some groups of checks, and a thread each check.
  template <class Work>
  GPULDPC_INLINE void each_check(u32 first_group, u32 end, Work work) const {
    const u32 lane = threadIdx.x % kWarp;
    GPULDPC_NO_UNROLL
    for (u32 index = first_group + threadIdx.x / kWarp; index < end; index += blockDim.x / kWarp) {
      const uint4 group = groups_[index];
      if (lane < group.x) work(CheckSlots{group.y, group.z}, group.w + lane);
    }
  }

  GPULDPC_INLINE constexpr u32 columns() const { return 1; }
  GPULDPC_INLINE u32* row(u32 index) const { return sums + job.soft.words_at + index; }
  GPULDPC_INLINE void set_bits(u32 index, u32, u32 bits) const { atomicOr(row(index), bits); }
  GPULDPC_INLINE bool set_bits_anew(u32 index, u32, u32 bits) const {
    return !(atomicOr(row(index), bits) & bits);
  }
  template <class Work>
  GPULDPC_INLINE void each_row(u32 count, Work work) const {
    each_task(count, work);
  }

  const Job& job;
  const SoftProgram& program;
  u32 *sums, *messages, *notes;

 private:
  static constexpr u32 kSharedHeader = 32;

  const uint4* groups_;
};

}  // namespace gpuldpc
