// Gen-Flip one frame at a time, with a work list: after the syndrome, it touches only what changes.
#include <algorithm>
#include <cstdint>
#include <vector>

struct Lists {
  const std::int32_t* starts;
  const std::int32_t* entries;

  struct Span {
    const std::int32_t *first, *last;
    const std::int32_t* begin() const { return first; }
    const std::int32_t* end() const { return last; }
  };
  Span operator[](int node) const { return {entries + starts[node], entries + starts[node + 1]}; }
};

extern "C" void decode(int n, int m, const std::int32_t* bit_starts, const std::int32_t* bit_checks,
                       const std::int32_t* check_starts, const std::int32_t* check_bits,
                       std::uint8_t* words, int frames) {
  const Lists checks_of{bit_starts, bit_checks}, bits_of{check_starts, check_bits};
  // A bit's slack is how many more checks may become unsatisfied before it has a majority.
  std::vector<std::int16_t> fresh(n), slack(n), unsatisfied(m);
  for (int bit = 0; bit < n; ++bit) fresh[bit] = (bit_starts[bit + 1] - bit_starts[bit]) / 2;
  std::vector<std::int32_t> work;

  const auto toggle = [&](int check) {
    const int change = (unsatisfied[check] ^= 1) ? -1 : 1;
    for (const int bit : bits_of[check]) {
      if ((slack[bit] += change) == -1 && change < 0) work.push_back(bit);
    }
  };
  for (std::uint8_t* word = words; frames--; word += n) {
    slack = fresh;
    std::fill(unsatisfied.begin(), unsatisfied.end(), 0);
    work.clear();
    for (int check = 0; check < m; ++check) {
      unsigned parity = 0;
#pragma GCC unroll 8
      for (const int bit : bits_of[check]) parity ^= word[bit];
      if (parity) toggle(check);
    }
    for (std::size_t next = 0; next < work.size(); ++next) {
      const int bit = work[next];
      if (slack[bit] >= 0) continue;
      word[bit] ^= 1;
      for (const int check : checks_of[bit]) toggle(check);
    }
  }
}
