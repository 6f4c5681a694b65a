#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include "gpav/core/communicator.hpp"

namespace gpav::test::results {

/// Ranks that are threads of one process, so that distributed files are tested in a build without MPI.
class ThreadRank final : public Communicator {
 public:
  struct Post {
    std::mutex mutex;
    std::condition_variable arrived;
    /// By sender, receiver and whether it is an exchange.
    std::map<std::tuple<std::size_t, std::size_t, bool>, std::deque<std::vector<std::byte>>> boxes;
  };

  ThreadRank(Post& post, std::size_t rank, std::size_t size) : post_(&post), rank_(rank), size_(size) {}

  [[nodiscard]] std::size_t rank() const override { return rank_; }
  [[nodiscard]] std::size_t size() const override { return size_; }

  void reduce(std::span<double> values, std::size_t sums) const override {
    const std::vector<double> all = gather<double>(values);
    for (std::size_t i = 0; i < all.size(); ++i) {
      const std::size_t k = i % values.size();
      const double joined = k < sums ? values[k] + all[i] : std::max(values[k], all[i]);
      values[k] = i == k ? all[i] : joined;
    }
  }

  [[nodiscard]] std::vector<std::byte> gather_bytes(std::span<const std::byte> mine, To to) const override {
    const std::size_t receivers = to == To::first_rank ? 1 : size_;
    for (std::size_t other = 0; other < receivers; ++other) send(other, false, mine);
    std::vector<std::byte> all;
    for (std::size_t other = 0; other < size_ && rank_ < receivers; ++other) {
      for (const std::byte byte : receive(other, false)) all.push_back(byte);
    }
    return all;
  }

  void start_exchange(std::span<const Message> messages) const override {
    pending_ = messages;
    for (const Message& message : messages)
      send(message.rank, true, std::as_bytes(std::span(message.send, message.count)));
  }

  void finish_exchange() const override {
    for (const Message& message : pending_) {
      const std::vector<std::byte> bytes = receive(message.rank, true);
      std::copy(bytes.begin(), bytes.end(), std::as_writable_bytes(std::span(message.receive, message.count)).begin());
    }
  }

 private:
  void send(std::size_t to, bool exchange, std::span<const std::byte> bytes) const {
    const std::scoped_lock lock(post_->mutex);
    post_->boxes[{rank_, to, exchange}].emplace_back(bytes.begin(), bytes.end());
    post_->arrived.notify_all();
  }

  [[nodiscard]] std::vector<std::byte> receive(std::size_t from, bool exchange) const {
    std::unique_lock lock(post_->mutex);
    auto& box = post_->boxes[{from, rank_, exchange}];
    if (!post_->arrived.wait_for(lock, std::chrono::seconds(60), [&] { return !box.empty(); }))
      throw Error("a rank hangs");
    std::vector<std::byte> bytes = std::move(box.front());
    box.pop_front();
    return bytes;
  }

  Post* post_;
  std::size_t rank_;
  std::size_t size_;
  mutable std::span<const Message> pending_;
};

/// Runs `work` on each rank, and returns the message of each one's error, or nothing for it.
template <std::invocable<const Parallel&> Work>
std::vector<std::string> on_ranks(std::size_t size, const std::vector<std::size_t>& partition, const Work& work) {
  ThreadRank::Post post;
  std::vector<std::string> errors(size);
  std::vector<std::thread> threads;
  threads.reserve(size);
  for (std::size_t rank = 0; rank < size; ++rank) {
    threads.emplace_back([&, rank] {
      try {
        work(Parallel{.communicator = std::make_shared<ThreadRank>(post, rank, size), .partition = partition});
      } catch (const Error& error) {
        errors[rank] = error.what();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  return errors;
}

}  // namespace gpav::test::results
