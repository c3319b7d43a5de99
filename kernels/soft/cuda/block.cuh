// A block that decodes two frames at a time with a soft decoder, and where it keeps their state.
#pragma once

#include "common/cuda/threads.cuh"
#include "soft/cuda/job.cuh"
#include "soft/cuda/math.cuh"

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

class PairBlock {
 public:
  GPULDPC_INLINE explicit PairBlock(const DeviceSoftJob& job)
      : job(job), program(read_record<DeviceSoftProgram>(job.program, 0)) {
    u32* const own = job.scratch + u64(blockIdx.x) * job.cells;
    sums = GPULDPC_SHARED_SUMS ? shared_words + kSharedHeader : own;
    messages = (GPULDPC_SHARED_MESSAGES ? sums : own) + job.messages_cell;
    groups_ = reinterpret_cast<const uint4*>(job.program + program.groups.at);
    notes = own + job.notes_cell;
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

  // Gives a warp each of some groups of checks, and a thread each check.
  template <class Work>
  GPULDPC_INLINE void each_check(u32 first_group, u32 end, Work work) const {
    const u32 lane = threadIdx.x % kWarp;
    GPULDPC_NO_UNROLL
    for (u32 index = first_group + threadIdx.x / kWarp; index < end; index += blockDim.x / kWarp) {
      const uint4 fields = groups_[index];  // in one load
      const CheckGroup group{fields.x, fields.y, fields.z, fields.w};
      if (lane < group.checks)
        work(CheckSlots{group.degree, group.first_edge}, group.first_check + lane);
    }
  }

  const DeviceSoftJob& job;
  const DeviceSoftProgram& program;
  u32 *sums, *messages, *notes;

 private:
  static constexpr u32 kSharedHeader = 32;  // cells in front of the sums, for total_of

  const uint4* groups_;
};

}  // namespace gpuldpc
