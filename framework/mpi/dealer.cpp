#include "dealer.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "waiting.hpp"

namespace takens {

std::optional<std::size_t> Dealer::take(std::size_t count) {
  const bool deals = world_.rank() == 0;
  // Looking for requests costs about as much as the shortest tasks.
  constexpr std::chrono::microseconds service_interval(30);
  if (deals && std::chrono::steady_clock::now() >= next_service_) {
    serve();
    next_service_ = std::chrono::steady_clock::now() + service_interval;
  }
  Hand& hand =
      round_.hand
          ? *round_.hand
          : round_.hand.emplace(Hand{static_cast<std::size_t>(world_.rank()), dealt_in_turn(count),
                                     static_cast<std::size_t>(world_.size())});
  if (hand.next >= hand.end && hand.end < count) hand = deals ? deal(count) : ask(count);
  if (hand.next >= hand.end) return std::nullopt;
  return std::exchange(hand.next, hand.next + hand.stride);
}

void Dealer::serve() {
  while (const auto request = world_.iprobe(boost::mpi::any_source, tag)) {
    // The request states the count, because rank 0 may not have come to these tasks yet.
    std::size_t count = 0;
    world_.recv(request->source(), tag, count);
    const Hand hand = deal(count);
    world_.send(request->source(), tag, std::array{hand.next, hand.end}.data(), 2);
  }
}

std::size_t Dealer::dealt_in_turn(std::size_t count) const {
  const auto ranks = static_cast<std::size_t>(world_.size());
  return std::min(count, std::max<std::size_t>(1, count / (2 * ranks)) * ranks);
}

Dealer::Hand Dealer::deal(std::size_t count) {
  const std::size_t first = dealt_in_turn(count) + round_.dealt;
  if (round_.is_closed || first >= count) return {count, count};
  const std::size_t size = std::max<std::size_t>(1, (count - first) / 4 / world_.size());
  round_.dealt += size;
  return {first, first + size};
}

Dealer::Hand Dealer::ask(std::size_t count) const {
  std::array<std::size_t, 2> range{};
  auto reply = world_.irecv(0, tag, range.data(), 2);
  world_.send(0, tag, count);
  wait_until([&](auto /*waited*/) { return reply.test().has_value(); });
  return {range[0], range[1]};
}

}  // namespace takens
