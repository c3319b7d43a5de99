// Runs a flipping decoder, or any other program of tiles, on one thread.
#pragma once

#include <initializer_list>

#include "common/cpu/buffer.h"
#include "flipping/cpu/byte_team.h"
#include "flipping/cpu/carrying.h"
#include "flipping/cpu/transpose.h"
#include "flipping/tile.h"

namespace gpuldpc {
namespace {

// One thread's share of a job.
template <class Team, class Decoding>
class TileWork {
 public:
  using Job = TileJob;

  TileWork(const Job& job, Worker& worker)
      : job_(job),
        worker_(worker),
        tile_(Team::words_for(job) + staged_words(job) * kColumns, Buffer::kUnset),
        pools_(job),
        team_(job, tile_.data, worker, pools_, next_) {}

  static u32 claim_size(const Job& job) { return frames_per_claim(kSlots, job.rows); }

  void run() {
    for (FrameRange range; (range = worker_.claim_frames()).count;) {
      for (u32 done = 0; done < range.count; done += kSlots) {
        pools_.expect_more(done + kSlots < range.count || worker_.frames_are_unclaimed());
        pools_.allow_restarts(true);
        start(smaller(range.count - done, kSlots), {nullptr, range.first + done});
        pools_.allow_restarts(false);
        resume_pools_with(kSlots);
        if (team_.interrupted(job_.rows)) return;
      }
    }
    pools_.expect_more(false);
    resume_pools_with(1);
  }

 private:
  static constexpr bool kLifted = Team::kLifted;
  static constexpr u32 kSlots = kColumns * kFramesPerCell<Team>;
  using Numbers = FrameNumbers<kLifted>;

  static u64 staged_words(const Job& job) {
    u32 bits = 0;
    for (const Frames& frames : {job.inputs[0], job.inputs[1], job.output}) {
      if (frames.data && frames.form == kBytes && frames.bits > bits) bits = frames.bits;
    }
    return staged_bytes(bits) / sizeof(u32);
  }

  auto frames_of(u32 count, Numbers frame_in) {
    u8* const staging = reinterpret_cast<u8*>(tile_.data + Team::words_for(job_));
    return TileFrames(team_, worker_, staging, count, frame_in);
  }

  void start(u32 count, Numbers frame_in) {
    for (u32 index = 0; index < 2; ++index) {
      const Frames& input = job_.inputs[index];
      if (input.bits) frames_of(count, frame_in).load(input, job_.input_rows[index]);
    }
    if (!frame_in.list) next_.aim_at(job_, {frame_in.first, count});
    finish(count, frame_in, 0);
  }

  // Runs tiles of stragglers, full ones first, while a pool has at least so many.
  void resume_pools_with(u32 least) {
    if constexpr (!kLifted) {
      while (Pool* pool = pools_.earliest_with(kSlots) ?: pools_.earliest_with(least)) {
        const u32 count = smaller(pool->count, kSlots);
        pool->count -= count;
        u32 list[kSlots];  // a copy, as the pool may serve another round next
        if (pool->round == 0) {
          __builtin_memcpy(list, pool->frames + pool->count, count * sizeof(u32));
          start(count, {list, 0});
        } else {
          take_up_rows(team_.row(0), job_.carried_rows, *pool, count, list);
          finish(count, {list, 0}, pool->round);
        }
      }
    }
  }

  // Decodes a loaded tile, and stores its frames.
  __attribute__((noinline)) void finish(u32 count, Numbers frame_in, u32 first_round) {
    const Job job = job_;  // copies, which the compiler knows that no store can change
    Team team = team_;
    const Stop stop = run_tile<Decoding>(team, job, count, frame_in, kLifted ? 0 : first_round);
    if constexpr (!kLifted) {
      if (stop.left) carry(*pools_.at(resuming_round<Team>(stop.round)), count, frame_in);
    }
    if (job.output.data && job.output.bits) {
      frames_of(count, frame_in).store(job_.output, job.output_row);
    }
  }

  // Adds a tile's stragglers to a pool, with their rows unless they start again.
  void carry(Pool& pool, u32 count, Numbers frame_in) {
    const BytePicker stragglers(*team_.row(job_.busy_row) & first_slots(count));
    if (pool.round) carry_rows(team_.row(0), job_.carried_rows, stragglers, pool);
    for (u32 at = 0; at < stragglers.count(); ++at) {
      pool.frames[pool.count++] = frame_in(slot_at(stragglers[at]));
    }
  }

  const Job& job_;
  Worker& worker_;
  const Buffer tile_;  // and behind it, room for staging
  Pools pools_;
  NextFrames next_;
  Team team_;
};

}  // namespace
}  // namespace gpuldpc
