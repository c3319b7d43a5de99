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
    move_sliced<kLoad>(team, words);
  }
}

template <class Team>
GPULDPC_INLINE void run_frames(Team& team, const Job& job, u32 first) {
  const u32 frames = Team::kLifted ? job.frames : frame_count(job);
  if (first >= frames) return;  // the host does not know how many frames are listed
  const u32 count = smaller(frames - first, tile_slots(team));
  const FrameNumbers<Team::kLifted> frame_in{job.listed, first};
  move_frames<true>(team, job.inputs[0], count, frame_in);
  move_frames<true>(team, job.inputs[1], count, frame_in);
  run_tile<GPULDPC_DECODER>(team, job, count, frame_in);
  move_frames<false>(team, job.output, count, frame_in);
}

}  // namespace gpuldpc
