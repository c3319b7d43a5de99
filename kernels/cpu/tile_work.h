// Runs a flipping decoder, or any other program of tiles, on one thread.
#pragma once

#include "byte_team.h"
#include "transpose.h"

// The shared algorithms come after the vector's operations, which they call.
#include "../core/tile.h"

namespace gpuldpc {
namespace {

// One thread's share of a job.
template <bool kLifted, class Decoding>
class TileWork {
 public:
  TileWork(const Job& job, Worker& worker)
      : job_(job), worker_(worker), pools_(job), team_(worker, pools_) {}

  void run() {
    const u32 slots = tile_slots(team_);
    for (FrameRange range; (range = claim_frames(worker_)).count;) {
      for (u32 done = 0; done < range.count; done += slots) {
        pools_.expect_more(done + slots < range.count || frames_are_unclaimed(worker_));
        pools_.allow_restarts(true);
        start(smaller(range.count - done, slots), {nullptr, range.first + done});
        pools_.allow_restarts(false);
        resume_pools_with(slots);
        if (team_.interrupted(job_.rows)) return;
      }
    }
    pools_.expect_more(false);
    resume_pools_with(1);
  }

 private:
  using Numbers = FrameNumbers<kLifted>;

  void start(u32 count, Numbers frame_in) {
    for (const Frames& input : job_.inputs) {
      if (input.bits) TileFrames(team_, worker_, count, frame_in).load(input);
    }
#ifdef GPULDPC_HAS_BYTE_TEAM
    if constexpr (kLifted) {
      if (byte_tile_.is_ready()) return finish(ByteTeam(team_, byte_tile_), count, frame_in, 0);
    }
#endif
    finish(team_, count, frame_in, 0);
  }

  void resume_pools_with(u32 least) {
    if constexpr (!kLifted) {
      while (Pool* pool = pools_.earliest_with(kSlicedSlots) ?: pools_.earliest_with(least)) {
        const u32 count = smaller(pool->count, kSlicedSlots), first = pool->count -= count;
        u32 listed[1 + kSlicedSlots];  // a copy, as the pool may serve another round next
        __builtin_memcpy(listed + 1, pool->frames + first, count * sizeof(u32));
        if (pool->round == 0) {
          start(count, {listed, 0});
          continue;
        }
        const Frames carried{reinterpret_cast<u8*>(pool->carried),
                             job_.carried_rows / 8,
                             job_.carried_rows,
                             0,
                             true,
                             0};
        TileFrames(team_, worker_, count, Numbers{nullptr, first}).load(carried);
        finish(team_, count, Numbers{listed, 0}, pool->round);
      }
    }
  }

  // It works on copies, which the compiler knows that no store can change.
  template <class Team>
  __attribute__((noinline)) void finish(Team team, u32 count, Numbers frame_in, u32 first_round) {
    const Job job = job_;
    const Stop stop = run_tile<Decoding>(team, job, count, frame_in, kLifted ? 0 : first_round);
    if (!kLifted && stop.left) carry(*pools_.at(resuming_round(stop.round)), count, frame_in);
    if (job.output.data && job.output.bits)
      TileFrames(team_, worker_, count, frame_in).store(job_.output);
  }

  void carry(Pool& pool, u32 count, Numbers frame_in) {
    const u32 words = job_.carried_rows / 32;
    const u64 first = pool.count;
    u32 slots[kSlicedSlots], stragglers = 0;
    for (u32 slot = 0; slot < count; ++slot) {
      if (!is_straggler(team_, job_, slot)) continue;
      slots[stragglers++] = slot;
      pool.frames[pool.count++] = frame_in(slot);
    }
    for (u32 word = 0; pool.round && word < words; ++word) {
      Vector square[32];
      __builtin_memcpy(square, team_.row(32 * word), sizeof square);
      transpose_bits(square);
      for (u32 index = 0; index < stragglers; ++index) {
        pool.carried[(first + index) * words + word] =
            read_unaligned<u32>(reinterpret_cast<u8*>(square) + 4 * slots[index]);
      }
    }
  }

  const Job& job_;
  Worker& worker_;
  Pools pools_;
  ThreadTeam<kLifted> team_;
#ifdef GPULDPC_HAS_BYTE_TEAM
  const ByteTile byte_tile_{job_};
#endif
};

}  // namespace
}  // namespace gpuldpc
