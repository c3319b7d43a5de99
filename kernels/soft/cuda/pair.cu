// Soft decoding. A block holds a frame in each lane of its cells. When a frame ends, its lane takes
// the next frame that no block has taken.
#include "soft/cuda/frames.cuh"
#include "soft/cuda/shots.cuh"

namespace gpuldpc {

constexpr u32 kAllLanes = (1 << Math::kLanes) - 1;

// A course has:
//
//   load(block, lane, frame)     gives a lane its sums and targets
//   play(block, now)             plays a round, after `now` rounds of the block
//   retire(block, asked, now)    reports and returns those of the `asked` lanes that have ended
using Course = Either<Decoding::kHasLegs, ShotCourse<Decoding::Rule<Math>>,
                      FrameCourse<Decoding::Rule<Math>>>::Type;

// Gives all lanes a state that does no harm while they have no frame.
GPULDPC_INLINE void clear_state(const SoftBlock& block) {
  const DeviceSoftJob& job = block.job;
  if (threadIdx.x == 0)
    block.header() = {Math::kPositiveSums}, block.sums_at(0) = Math::kPositiveSums;
  block.each_sum([&](u32& sums, u32) { sums = Math::kPositiveSums; });
  each_task_in_block(job.notes_cell - job.targets_cell,
                     [&](u32 cell) { block.far_cells()[job.targets_cell + cell] = 0; });
}

// Gives a lane the next frame, and tells whether there was one. It ends with all threads in step.
GPULDPC_INLINE bool take_frame(const SoftBlock& block, u32 lane, u32 now) {
  Header& header = block.header();
  block.barrier();  // all are done with the lane's last frame
  if (threadIdx.x == 0)
    header.frames[lane] = atomicAdd(block.job.counters, 1u), header.began[lane] = now;
  block.barrier();  // the frame is known
  const u32 frame = header.frames[lane];
  if (frame >= block.job.frames) return false;
  Course::load(block, lane, frame);
  clear_messages(block, lane);
  block.barrier();  // the frame is loaded
  return true;
}

// Moves what lies in shared memory to global memory, or back.
template <bool kSaves>
GPULDPC_INLINE void move_shared_cells(const SoftBlock& block) {
  each_task_in_block(block.job.shared_cells, [&](u32 cell) {
    (kSaves ? block.own : shared_words)[cell] = (kSaves ? shared_words : block.own)[cell];
  });
}

extern "C" __global__ void __launch_bounds__(GPULDPC_MAX_THREADS, 1)
    GPULDPC_KERNEL(const DeviceSoftJob job) {
  const SoftBlock block(job);
  job.resumes ? move_shared_cells<false>(block) : clear_state(block);
  block.barrier();  // the state is there
  u32 live = block.header().live, now = block.header().now, open = kAllLanes;
  GPULDPC_NO_UNROLL
  for (u32 turns = job.turns; turns && open; --turns) {
    // A new frame is tested before its first round. A lane that gets none is closed.
    u32 fresh = 0;
    each_lane(open & ~live, [&](u32 lane) {
      take_frame(block, lane, now) ? fresh |= 1 << lane : open &= ~(1 << lane);
    });
    if (!fresh && live) Course::play(block, now++);
    live |= fresh;
    if (live) live &= ~Course::retire(block, fresh ? fresh : live, now);
  }

  // All have read the header, as there was a turn and each has a barrier.
  if (threadIdx.x == 0) {
    block.header().live = live, block.header().now = now;
    if (open) atomicAdd(job.counters + 1, 1u);
  }
  block.barrier();  // the header is whole
  if (job.turns != ~0u) move_shared_cells<true>(block);
}

}  // namespace gpuldpc
