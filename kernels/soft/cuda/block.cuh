// A block that decodes a few frames at a time, one in each lane of its cells, and finds their
// state. gpuldpc/_backends/cuda/kernels.py defines the macros that name and specialise the kernel.
#pragma once

#include "common/cuda/threads.cuh"
#include "soft/cuda/box_math.cuh"
#include "soft/cuda/byte_math.cuh"
#include "soft/cuda/job.cuh"
#include "soft/cuda/math.cuh"
#include "soft/decoders.h"

namespace gpuldpc {

using Decoding = GPULDPC_DECODER;
using Math = GPULDPC_MATH;

// The first cells of a block's state. They are always in shared memory.
struct Header {
  u32 positive_sums;  // the place 0, to which the edges that pad a check go
  u32 total;
  u32 live;  // during a pause: the lanes that have a frame
  u32 now;   // during a pause: the rounds that the block has played
  u32 frames[4];
  u32 began[4];  // the block's rounds when each frame came, or its leg began
  union {
    Progress shots[2];
    u32 gains[2];  // of normalised frames, as float32
  };
};

template <class Item>
GPULDPC_INLINE Item& at_byte(Item* first, u32 byte) {
  return *(Item*)((const u8*)first + byte);
}

template <class Work>
GPULDPC_INLINE void each_lane(u32 lanes, Work work) {
  GPULDPC_NO_UNROLL
  for (u32 lane = 0; lanes; ++lane, lanes >>= 1) {
    if (lanes & 1) work(lane);
  }
}

// One thread's check.
struct CheckPlaces {
  u32 number;  // among the program's checks
  u32 most_edges;
  const uint4* edges;  // the next four lie a warp further on
  u32 first_message;   // of its group
};

class SoftBlock {
 public:
  GPULDPC_INLINE explicit SoftBlock(const DeviceSoftJob& job)
      : job(job),
        program(job.header),
        own(job.scratch + u64(blockIdx.x) * in_register(job.cells)),
        messages(far_cells() + in_register(job.messages_cell)),
        first_far_sum_(in_register(program.first_far_sum)),
        has_targets_(in_register(job.targets)),
        groups_(reinterpret_cast<const uint4*>(job.program + in_register(program.groups.at))),
        edges_(reinterpret_cast<const uint4*>(
            job.program + in_register(program.edges_at + 4 * thread_in_warp()))) {}

  static GPULDPC_INLINE u32 thread_in_warp() { return threadIdx.x % kWarp; }
  GPULDPC_INLINE u32 table(u32 at, u32 index) const { return job.program[at + index]; }
  GPULDPC_INLINE Header& header() const { return *reinterpret_cast<Header*>(shared_words); }

  // For the cells before the far sums, and for those from them on.
  GPULDPC_INLINE u32* near_cells() const { return GPULDPC_SHARED_SUMS ? shared_words : own; }
  GPULDPC_INLINE u32* far_cells() const { return GPULDPC_SHARED_MESSAGES ? shared_words : own; }

  GPULDPC_INLINE u32& sums_at(u32 place) const {
    return at_byte(place < first_far_sum_ ? near_cells() : far_cells(), place);
  }
  GPULDPC_INLINE int sum_of(u32 bit, u32 lane) const {
    return Math::sum_in(sums_at(table(program.places_at, bit)), lane);
  }

  // The same for a sum that is known to be near. It may be read and written, but is no reference.
  GPULDPC_INLINE decltype(auto) near_sums_at(u32 place) const {
    if constexpr (GPULDPC_SHARED_SUMS) {
      return SharedCell(place);
    } else {
      return at_byte(own, place);
    }
  }

  // Shares out all sums, and calls `work(cell, place)`.
  template <class Work>
  GPULDPC_INLINE void each_sum(Work work) const {
    const u32 step = 4 * blockDim.x, end = program.end_of_sums;
    u32 place = program.first_sum + 4 * threadIdx.x;
    GPULDPC_NO_UNROLL
    for (; place < first_far_sum_; place += step) work(at_byte(near_cells(), place), place);
    GPULDPC_NO_UNROLL
    for (; place < end; place += step) work(at_byte(far_cells(), place), place);
  }

  // Gives a warp each of some groups of checks, and a thread each check.
  template <class Work>
  GPULDPC_INLINE void each_check(u32 first_group, u32 end, Work work) const {
    GPULDPC_NO_UNROLL
    for (u32 index = first_group + threadIdx.x / kWarp; index < end; index += blockDim.x / kWarp) {
      const uint4 fields = groups_[index];  // in one load
      const DeviceGroup group{fields.x, fields.y, fields.z, fields.w};
      if (thread_in_warp() >= group.checks_and_degree % 64) continue;
      work(CheckPlaces{group.first_check + thread_in_warp(), group.checks_and_degree / 64,
                       &at_byte(edges_, group.first_edge), group.first_message});
    }
  }

  GPULDPC_INLINE u32 target_of(const CheckPlaces& check) const {
    return has_targets_ ? far_cells()[job.targets_cell + check.number] : 0;
  }

  // Marks the lanes whose messages are of their present frame or leg. A new one leaves the messages
  // in memory as they are, and its first round masks them.
  GPULDPC_INLINE u32 kept_lanes(u32 now) const {
    constexpr u32 kBits = 32 / Math::kLanes;
    u32 kept = 0;
    GPULDPC_UNROLL
    for (u32 lane = 0; lane < Math::kLanes; ++lane) {
      if (header().began[lane] != now) kept |= low_bits(kBits) << kBits * lane;
    }
    return kept;
  }

  GPULDPC_INLINE void barrier() const { __syncthreads(); }

  // Waits for all, and tells them in which of the `asked` lanes any has a negative sign.
  GPULDPC_INLINE u32 negative_lanes(u32 signs, u32 asked) const {
    u32 lanes = 0;
    GPULDPC_UNROLL
    for (u32 lane = 0; lane < Math::kLanes; ++lane) {
      if (__syncthreads_or(signs & Math::sign_bit(lane))) lanes |= 1 << lane;
    }
    return lanes & asked;
  }

  // Waits for all, and tells them the sum of their numbers.
  GPULDPC_INLINE u32 total_of(u32 number) const {
    if (threadIdx.x == 0) header().total = 0;
    barrier();  // the total is cleared
    if (number) atomicAdd(&header().total, number);
    barrier();  // all have added
    number = header().total;
    barrier();  // all have read
    return number;
  }

  const DeviceSoftJob& job;
  const DeviceSoftProgram& program;
  u32* const own;  // its state in global memory
  u32* const messages;

 private:
  const u32 first_far_sum_;
  const bool has_targets_;
  const uint4 *const groups_, *const edges_;
};

}  // namespace gpuldpc
