// One tile, from its frames to its results. The tile kernels differ in their team and decoder.
//
// gpuldpc/_backends/cuda/kernels.py defines the macros that name and specialise each kernel.
#pragma once

#include "flipping/cuda/device_team.cuh"
#include "flipping/cuda/transpose.cuh"
#include "flipping/decoders.h"
#include "flipping/tile.h"

namespace gpuldpc {

// The carried rows of stragglers, stored like frames of packed bits.
GPULDPC_INLINE Frames carried_frames(const TileJob& job, u32* words) {
  return {reinterpret_cast<u8*>(words), job.carried_rows / 8, job.carried_rows, kPacked};
}

// Loads frames into the rows from `row` on, or stores them, if the job has such frames.
template <bool kLoad, class Team, class FrameIn>
GPULDPC_INLINE void move_frames(const Team& team, const Frames& frames, u32 row, u32 count,
                                FrameIn frame_in) {
  if (!frames.data) return;
  const FrameWords<FrameIn> words(frames, row, count, frame_in);
  if constexpr (Team::kLifted) {
    team.template move_lifted<kLoad>(words);
  } else {
    move_sliced<kLoad>(team, words, [](u32) { return true; });
  }
}

// Lists a tile's stragglers for a later launch, and saves their rows unless they start again.
template <class Team, class FrameIn>
GPULDPC_INLINE void carry(const Team& team, const DeviceTileJob& job, u32 count, FrameIn frame_in,
                          u32 round) {
  u32* const list = job.lists + list_number(round) * (1 + u64(job.frames));
  team.each_task(count, [&](u32 slot) {
    if (is_straggler(team, job, slot)) list[1 + atomicAdd(list, 1u)] = frame_in(slot);
  });
  if (round == 0) return;
  move_sliced<false>(team,
                     FrameWords<FrameIn>(carried_frames(job, job.carried), 0, count, frame_in),
                     [&](u32 slot) { return is_straggler(team, job, slot); });
}

// Does the tile that begins with frame `first` of the job, or of its list.
template <class Decoding, class Team>
GPULDPC_INLINE void run_frames(Team& team, const DeviceTileJob& job, u32 first) {
  const u32 frames = Team::kLifted ? job.frames : job.frames_to_do();
  if (first >= frames) return;  // the host does not know how many frames are listed
  const u32 count = smaller(frames - first, tile_slots(team));
  const u32 first_round = Team::kLifted ? 0 : job.first_round;
  const FrameNumbers<Team::kLifted> frame_in{job.listed ? job.listed + 1 : nullptr, first};
  const bool is_fresh = first_round == 0;
  move_frames<true>(team, is_fresh ? job.inputs[0] : carried_frames(job, job.carried),
                    is_fresh ? job.input_rows[0] : 0, count, frame_in);
  if (is_fresh) move_frames<true>(team, job.inputs[1], job.input_rows[1], count, frame_in);
  const Stop stop = run_tile<Decoding>(team, job, count, frame_in, first_round);
  move_frames<false>(team, job.output, job.output_row, count, frame_in);
  if constexpr (!Team::kLifted) {
    if (stop.left) carry(team, job, count, frame_in, resuming_round<Team>(stop.round));
  }
}

}  // namespace gpuldpc
