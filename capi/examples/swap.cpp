// Swaps weights while two threads price. A pricer that others can see is never changed: a new one
// is made aside and published, and the old one is freed when its last user lets go.
//
// Usage: swap WEIGHTS, a file of the kind `parametric`.

#include <atomic>
#include <bermudan.hpp>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <future>
#include <map>
#include <mutex>
#include <thread>

using Shared = std::shared_ptr<const bermudan::Pricer>;

// The lock is held only to copy or to swap a pointer.
class Current {
public:
    Shared get() const {
        const std::lock_guard lock(mutex_);
        return pricer_;
    }

    void publish(Shared next) {
        const std::lock_guard lock(mutex_);
        pricer_.swap(next);
    }

private:
    mutable std::mutex mutex_;
    Shared pricer_ = std::make_shared<bermudan::Pricer>();
};

static Current current;
static std::atomic<int> batches = 0;
static std::atomic<bool> stop = false;

static BermudanWeightsInfo parametric_weights(const bermudan::Pricer &pricer) {
    for (const auto &weights : pricer.weights_in_use())
        if (std::string(weights.kind) == "parametric") return weights;
    throw std::logic_error("no parametric weights are in use");
}

// The price that each set of weights gave, by its checksum. One set must never give two.
using Prices = std::map<uint32_t, double>;

static void record(Prices &prices, uint32_t checksum, double price) {
    if (prices.emplace(checksum, price).first->second != price) std::abort();
}

static Prices keep_pricing() {
    const BermudanScenario scenario{BERMUDAN_PAYER, 0, {0.03, 0, 0, 0, 0.006, 0.02, 0, 0, 1, 0}, 0, 0};
    bermudan::Workspace workspace;
    Prices prices;
    for (; !stop; batches++, std::this_thread::yield()) {
        const Shared pricer = current.get();  // Once for each batch of work.
        const double price = pricer->price_scenario(scenario, workspace).price;
        record(prices, parametric_weights(*pricer).checksum, price);
    }
    return prices;
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    std::ifstream stream(arguments[1], std::ios::binary);
    const std::vector<char> file(std::istreambuf_iterator<char>(stream), {});
    bermudan::Pricer trial;
    trial.load(file.data(), file.size());
    const BermudanWeightsInfo weights = parametric_weights(trial);
    std::printf("swapping in %s (%08x), of mean error %.3f bp\n", weights.name, weights.checksum,
                weights.mean_error_bp);

    auto first = std::async(std::launch::async, keep_pricing), second = std::async(std::launch::async, keep_pricing);
    for (int turn = 0; turn < 20; turn++) {
        auto next = std::make_shared<bermudan::Pricer>();
        if (turn % 2 == 0) next->load(file.data(), file.size());
        current.publish(std::move(next));
        // Two batches may be under way on the old weights, so that a third is on the new.
        for (const int seen = batches; batches < seen + 3;) std::this_thread::yield();
    }
    stop = true;

    Prices prices = first.get();
    for (const auto &[checksum, price] : second.get()) record(prices, checksum, price);
    return prices.size() == 2 && prices.begin()->second != prices.rbegin()->second ? 0 : 1;
}
