#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstddef>
#include <span>
#include <vector>

#include "gpav/core/communicator.hpp"

namespace gpav {

/// What one rank has sent so far.
struct Traffic {
  std::size_t reductions = 0;
  std::size_t reduced_bytes = 0;
  std::size_t exchanges = 0;
  std::size_t messages = 0;
  std::size_t message_bytes = 0;
};

/// The ranks of a host's `MPI_Comm`. It works on a duplicate, so its messages never meet the host's. The host
/// initializes MPI, at the level `MPI_THREAD_FUNNELED` if it asks for threads.
class MpiCommunicator final : public Communicator {
 public:
  /// Collective.
  explicit MpiCommunicator(MPI_Comm host) {
    int initialized = 0;
    MPI_Initialized(&initialized);
    if (initialized == 0) throw InputError("MPI is not initialized; the host calls MPI_Init");
    if (host == MPI_COMM_NULL) throw InputError("the MPI communicator is MPI_COMM_NULL");
    MPI_Comm_dup(host, &comm_);
    MPI_Comm_set_errhandler(comm_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(comm_, &rank_);
    MPI_Comm_size(comm_, &size_);
    MPI_Type_contiguous(static_cast<int>(sizeof(Mixed) / sizeof(double)), MPI_DOUBLE, &mixed_type_);
    MPI_Type_commit(&mixed_type_);
    MPI_Op_create(combine, 1, &mixed_op_);
    requests_.reserve(64);
  }

  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;

  /// A stepper in `main` may outlive `MPI_Finalize`.
  ~MpiCommunicator() override {
    if (finalized()) return;
    MPI_Op_free(&mixed_op_);
    MPI_Type_free(&mixed_type_);
    MPI_Comm_free(&comm_);
  }

  [[nodiscard]] static bool finalized() {
    int flag = 0;
    MPI_Finalized(&flag);
    return flag != 0;
  }

  [[nodiscard]] MPI_Comm handle() const { return comm_; }
  [[nodiscard]] const Traffic& traffic() const { return traffic_; }
  [[nodiscard]] std::size_t rank() const override { return static_cast<std::size_t>(rank_); }
  [[nodiscard]] std::size_t size() const override { return static_cast<std::size_t>(size_); }

  void reduce(std::span<double> values, std::size_t sums) const override {
    if (size_ == 1) return;
    Mixed mixed;
    if (sums == 0 || sums == values.size() || values.size() > mixed.values.size()) {
      reduce_all(values.first(sums), MPI_SUM);
      reduce_all(values.subspan(sums), MPI_MAX);
      return;
    }
    mixed.sums = static_cast<double>(sums);
    std::copy(values.begin(), values.end(), mixed.values.begin());
    MPI_Allreduce(MPI_IN_PLACE, &mixed, 1, mixed_type_, mixed_op_, comm_);
    std::copy_n(mixed.values.begin(), values.size(), values.begin());
    count_reduction(sizeof(Mixed));
  }

  [[nodiscard]] std::vector<std::byte> gather_bytes(std::span<const std::byte> mine, To to) const override {
    const unsigned long long own = mine.size();
    std::vector<unsigned long long> sizes(size());
    MPI_Allgather(&own, 1, MPI_UNSIGNED_LONG_LONG, sizes.data(), 1, MPI_UNSIGNED_LONG_LONG, comm_);
    std::vector<int> counts;
    std::vector<int> offsets;
    std::size_t total = 0;
    for (const unsigned long long count : sizes) {
      counts.push_back(static_cast<int>(count));
      offsets.push_back(static_cast<int>(total));
      total += count;
    }
    if (total > INT_MAX) throw Error("more than 2 GiB cannot be gathered from the ranks at once");
    std::vector<std::byte> all(to == To::every_rank || rank_ == 0 ? total : 0);
    if (to == To::every_rank) {
      MPI_Allgatherv(mine.data(), counts[rank()], MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE, comm_);
    } else {
      MPI_Gatherv(mine.data(), counts[rank()], MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE, 0, comm_);
    }
    return all;
  }

  void start_exchange(std::span<const Message> messages) const override {
    ++traffic_.exchanges;
    for (const Message& message : messages) {
      const auto count = static_cast<int>(message.count);
      const auto other = static_cast<int>(message.rank);
      MPI_Irecv(message.receive, count, MPI_DOUBLE, other, 0, comm_, &requests_.emplace_back());
      MPI_Isend(message.send, count, MPI_DOUBLE, other, 0, comm_, &requests_.emplace_back());
      ++traffic_.messages;
      traffic_.message_bytes += message.count * sizeof(double);
    }
  }

  void finish_exchange() const override {
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
    requests_.clear();
  }

 private:
  /// Sums and maxima as one element, which MPI cannot split.
  struct Mixed {
    double sums = 0;
    std::array<double, 31> values{};
  };

  // NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature
  static void combine(void* in, void* inout, int* count, MPI_Datatype* /*type*/) {
    for (int element = 0; element < *count; ++element) {
      const Mixed& from = static_cast<const Mixed*>(in)[element];
      Mixed& to = static_cast<Mixed*>(inout)[element];
      for (std::size_t k = 0; k < to.values.size(); ++k) {
        const bool is_sum = static_cast<double>(k) < to.sums;
        to.values[k] = is_sum ? to.values[k] + from.values[k] : std::max(to.values[k], from.values[k]);
      }
    }
  }

  void reduce_all(std::span<double> values, MPI_Op operation) const {
    if (values.empty()) return;
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation, comm_);
    count_reduction(values.size_bytes());
  }

  void count_reduction(std::size_t bytes) const {
    ++traffic_.reductions;
    traffic_.reduced_bytes += bytes;
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  MPI_Datatype mixed_type_ = MPI_DATATYPE_NULL;
  MPI_Op mixed_op_ = MPI_OP_NULL;
  mutable std::vector<MPI_Request> requests_;
  mutable Traffic traffic_;
};

}  // namespace gpav
