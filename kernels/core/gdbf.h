// Gradient-descent bit flipping, with momentum and probabilistic flips, in a sliced tile.
//
// No score is stored. On its way up through its bits a member notes which fall short of its best
// score so far, and which beat it. On the way back all but the former flip, down to the last of the
// latter.
#pragma once

#include "gdbf_scores.h"
#include "random.h"
#include "rounds.h"

namespace gpuldpc {

struct GPULDPC_MAY_ALIAS GdbfSettings {
  u64 coin_key;
  u64 coin_limit;  // a coin is heads if its draw is at most this
  u32 momentum_rounds;
  u32 score_planes;
  u32 plane_rows;       // the rows that hold one binary digit for every bit
  u32 binary_momentum;  // it is (4, 2, 1), and a score's lowest plane counts ones
};

// The spare rows; gpuldpc/_decoders/gdbf.py counts them. All up to `records` start as zeros.
struct GdbfLayout {
  u32 differs, flipped, best, history, records;

  GPULDPC_INLINE GdbfLayout(const Job& job, const GdbfSettings& settings)
      : differs(job.spare_row),
        flipped(differs + settings.plane_rows),
        best(flipped + 1),  // twice: odd and even rounds take turns
        history(best + 2 * kMaxScorePlanes),
        records(job.busy_row - settings.plane_rows) {}
};

// Scores every bit. Returns the busy lanes in which this member holds the frame's highest score.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE Lanes score_bits(const Team& team, const Job& job, Runs runs,
                                const GdbfRound<Team>& round, u32 best_row, Lanes leads) {
  const auto& settings = settings_of<GdbfSettings>(job);
  Number<Lanes, kPlanes> best{};
  for (u32 index = 0; index < runs.count; ++index) {
    const u32* offsets = job.decoder.table + index * (settings.momentum_rounds + 1) * 2 * kPlanes;
    const Run& run = read_record<Run>(job.program, runs.at, index);
    if (kPlanes == kMaxScorePlanes || !settings.binary_momentum) {
      score_run<kPlanes, false, 0>(team, job.program, run, round, offsets, best);
    } else if (Team::kIsOneThread && run.degree == 3) {
      score_run<kPlanes, true, 3>(team, job.program, run, round, offsets, best);
    } else if (Team::kIsOneThread && run.degree == 4) {
      score_run<kPlanes, true, 4>(team, job.program, run, round, offsets, best);
    } else {
      score_run<kPlanes, true, 0>(team, job.program, run, round, offsets, best);
    }
  }
  GPULDPC_UNROLL
  for (u32 higher = 0; higher < kPlanes; ++higher) {
    const u32 plane = kPlanes - 1 - higher;
    team.merge(team.row(best_row + plane), best.planes[plane] & leads);
    team.barrier();  // this plane of the highest score is known; and all bits are scored
    leads &= best.planes[plane] | ~*team.row(best_row + plane);
  }
  return leads;
}

template <class Lanes>
struct Descent {
  Lanes leads;    // where bits that reach the best score may still come
  Lanes flipped;  // where this member has flipped a bit
};

template <class Team, class Lanes>
GPULDPC_HOT_LOOP void flip_best_in_run(const Team team, const u32* program, const Run& run,
                                       const GdbfRound<Team>& shared_round, u64 coin_key,
                                       u64 coin_limit, Descent<Lanes>& descent) {
  const GdbfRound<Team> round = shared_round;
  const u32 degree = run.degree;
  Lanes leads = descent.leads, flipped = descent.flipped;
  const auto reaches_best = [&](u32 bit, const u32*) GPULDPC_LAMBDA {
    Lanes* const noted = team.row(round.newest, bit);
    const Lanes reaches = *noted = leads & ~*noted;
    leads &= ~*team.row(round.records, bit);
    return reaches;
  };
  const auto flip = [&](u32 bit, const u32* edges, Lanes flips) GPULDPC_LAMBDA {
    if (~coin_limit) {
      flips &= Lanes{} - u32(draw(coin_key, bit) <= coin_limit);
      *team.row(round.newest, bit) = flips;
    }
    flipped |= flips;
    *team.row(round.differs, bit) ^= flips;
    toggle_checks(team, round.syndrome, edges, degree, flips);
  };
  team.each_chosen_node_backward(program, run, degree, reaches_best, flip);
  descent = {leads, flipped};
}

template <class Team>
GPULDPC_INLINE GdbfRound<Team> gdbf_round(const Team& team, const Job& job, const Step& step,
                                          u32 number) {
  const auto& settings = settings_of<GdbfSettings>(job);
  const GdbfLayout layout(job, settings);
  const u32 plane_rows = settings.plane_rows, memory = settings.momentum_rounds;
  const u32 ring = memory ? memory : 1, remembered = smaller(number, memory);
  const auto plane = [&](u32 index)
                         GPULDPC_LAMBDA { return team.rows(layout.history + index * plane_rows); };
  return {team.rows(step.checks_row),
          team.rows(layout.differs),
          team.rows(layout.records),
          plane(0),
          plane(number % ring),
          plane((number + 2) % ring),
          plane((number + 1) % ring),
          plane_rows,
          ring * plane_rows,
          remembered,
          (number - remembered) % ring * plane_rows};
}

namespace decoders {

struct gdbf {
  static constexpr const char* kName = "gdbf";
  static constexpr bool kIsSoft = false;
  static constexpr bool kTakesLiftedTiles = false;

  template <class Team>
  static GPULDPC_INLINE Stop decode(Team& team, const Job& job, const Step& step, u32 first_round) {
    using Lanes = typename Team::Lanes;
    const auto& settings = settings_of<GdbfSettings>(job);
    const GdbfLayout layout(job, settings);
    return until_satisfied(
        team, job, step, first_round, [&](u32 number, Lanes busy) GPULDPC_LAMBDA {
          const GdbfRound<Team> round = gdbf_round(team, job, step, number);
          const u32 best_row = layout.best + number % 2 * kMaxScorePlanes;
          const u32 next_best_row = layout.best + ~number % 2 * kMaxScorePlanes;
          clear_rows(team, next_best_row, next_best_row + kMaxScorePlanes);

          const u32 planes = settings.score_planes;
          Descent<Lanes> descent{
              planes == 4 ? score_bits<4>(team, job, step.bits, round, best_row, busy)
              : planes == 6
                  ? score_bits<6>(team, job, step.bits, round, best_row, busy)
                  : score_bits<kMaxScorePlanes>(team, job, step.bits, round, best_row, busy),
              Lanes{}};
          for (u32 index = step.bits.count; index--;) {
            flip_best_in_run(team, job.program, read_record<Run>(job.program, step.bits.at, index),
                             round, draw(settings.coin_key, number), settings.coin_limit, descent);
          }

          clear_rows(team, job.busy_row, job.busy_row + 1);
          team.merge(team.row(layout.flipped), descent.flipped);
          team.barrier();  // all flips have reached their checks
          count_round(team, job, layout.flipped);
        });
  }
};

}  // namespace decoders
}  // namespace gpuldpc
