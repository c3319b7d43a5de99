// A block holds a frame in each lane of its cells. When a frame ends, its lane takes the next frame
// that no block has taken. A *course* says how, and has:
//
//   load(block, lane, frame)        gives a lane its sums and targets
//   play(block, now)                plays a round, after `now` rounds of the block
//   retire(block, asked, now)       reports and returns those of the `asked` lanes that have ended
//   move_registers<kSaves>(block)   saves what it holds for a pause, or gets that back
#pragma once

#include "soft/cuda/block.cuh"

namespace gpuldpc {

constexpr u32 kAllLanes = (1 << Math::kLanes) - 1;

// Gives all lanes a state that does no harm while they have no frame.
GPULDPC_INLINE void clear_state(const SoftBlock& block) {
  const DeviceSoftJob& job = block.job;
  constexpr u32 kPadding =
      Math::kPositiveSums - (Decoding::kHasLegs ? 0x10001000 : 0);  // 4096 more
  if (threadIdx.x == 0) {
    block.header() = {kPadding};
    block.sums_at(0) = kPadding;
  }
  block.each_sum([&](u32& sums, u32) { sums = Math::kPositiveSums; });
  each_task_in_block(job.cleared_cells,
                     [&](u32 cell) { block.far_cells()[job.targets_cell + cell] = 0; });
}

// Gives a lane the next frame, and tells whether there was one. It ends with all threads in step.
template <class Course>
GPULDPC_INLINE bool take_frame(const SoftBlock& block, u32 lane, u32 now) {
  Header& header = block.header();
  block.barrier();  // all are done with the lane's last frame
  if (threadIdx.x == 0) {
    const u32 taken = header.frames[lane] = atomicAdd(block.job.counters, 1u);
    if (taken < block.job.frames) header.began[lane] = now;
  }
  block.barrier();  // the frame is known
  const u32 frame = header.frames[lane];
  if (frame >= block.job.frames) return false;
  Course::load(block, lane, frame);
  block.barrier();  // the frame is loaded
  return true;
}

// Moves what lies in shared memory and in registers to global memory, or back.
template <bool kSaves, class Course>
GPULDPC_INLINE void move_state(const SoftBlock& block, Course& course) {
  u32* const saved = block.own + block.job.saved_cell;
  u32* const from = kSaves ? shared_words : saved;
  u32* const to = kSaves ? saved : shared_words;
  each_task_in_block(block.job.shared_cells, [&](u32 cell) { to[cell] = from[cell]; });
  course.template move_registers<kSaves>(block);
}

template <class Course>
GPULDPC_INLINE void take_turns(const SoftBlock& block) {
  const DeviceSoftJob& job = block.job;
  Course course;
  if (job.resumes) {
    move_state<false>(block, course);
  } else {
    clear_state(block);
  }
  block.barrier();  // the state is there
  u32 live = block.header().live, now = block.header().now, open = kAllLanes;
  GPULDPC_NO_UNROLL
  for (u32 turns = job.turns; turns && open; --turns) {
    // A new frame is tested before its first round. A lane that gets none is closed.
    u32 fresh = 0;
    each_lane(open & ~live, [&](u32 lane) {
      if (take_frame<Course>(block, lane, now)) {
        fresh |= 1 << lane;
      } else {
        open &= ~(1 << lane);
      }
    });
    if (!fresh && live) course.play(block, now++);
    live |= fresh;
    if (live) live &= ~course.retire(block, fresh ? fresh : live, now);
  }

  // All have read the header, as there was a turn and each has a barrier.
  if (threadIdx.x == 0) {
    block.header().live = live;
    block.header().now = now;
    if (open) atomicAdd(job.counters + 1, 1u);
  }
  block.barrier();  // the header is whole
  if (job.turns != ~0u) move_state<true>(block, course);
}

}  // namespace gpuldpc
