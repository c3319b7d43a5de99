// One tile, from its frames to its results.
#pragma once

#include "device_team.cuh"

// The shared algorithms come after the lanes' operations, which they call.
#include "../core/tile.h"
#include "transpose.cuh"

extern __shared__ gpuldpc::u32 shared_words[];

namespace gpuldpc {

template <bool kLoad, class Team, class FrameIn>
GPULDPC_INLINE void move_frames(const Team& team, const Frames& frames, u32 count,
                                FrameIn frame_in) {
  if (!frames.data) return;
  const FrameWords<FrameIn> words(frames, count, frame_in);
  if constexpr (Team::kLifted) {
    team.template move_lifted<kLoad>(words);
  } else {
    move_sliced<kLoad>(team, words, [](u32) { return true; });
  }
}

GPULDPC_INLINE Frames carried_frames(const Job& job) {
  return {reinterpret_cast<u8*>(job.carried), job.carried_rows / 8, job.carried_rows, 0, true, 0};
}

// Lists a tile's stragglers for a later launch, and saves their rows unless they start again.
template <class Team, class FrameIn>
GPULDPC_INLINE void carry(const Team& team, const Job& job, u32 count, FrameIn frame_in,
                          u32 round) {
  u32* const list = job.lists + Team::list_number(round) * (1 + u64(job.frames));
  team.each_task(count, [&](u32 slot) {
    if (is_straggler(team, job, slot)) list[1 + atomicAdd(list, 1u)] = frame_in(slot);
  });
  if (round == 0) return;
  move_sliced<false>(team, FrameWords<FrameIn>(carried_frames(job), count, frame_in),
                     [&](u32 slot) { return is_straggler(team, job, slot); });
}

template <class Team>
GPULDPC_INLINE void run_frames(Team& team, const Job& job, u32 first) {
  const u32 frames = Team::kLifted ? job.frames : frame_count(job);
  if (first >= frames) return;  // the host does not know how many frames are listed
  const u32 count = smaller(frames - first, tile_slots(team));
  const u32 first_round = Team::kLifted ? 0 : job.first_round;
  const FrameNumbers<Team::kLifted> frame_in{job.listed, first};
  move_frames<true>(team, first_round ? carried_frames(job) : job.inputs[0], count, frame_in);
  if (!first_round) move_frames<true>(team, job.inputs[1], count, frame_in);
  const Stop stop = run_tile<GPULDPC_DECODER>(team, job, count, frame_in, first_round);
  move_frames<false>(team, job.output, count, frame_in);
  if constexpr (!Team::kLifted) {
    if (stop.left) carry(team, job, count, frame_in, resuming_round(stop.round));
  }
}

}  // namespace gpuldpc
