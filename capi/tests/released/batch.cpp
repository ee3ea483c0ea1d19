// Loads a weights file, and prices future-date scenarios on two threads that share one pricer.
//
// Usage: batch weights/future.bin

#include <fstream>
#include <future>
#include <iostream>
#include <iterator>
#include <stdexcept>
#include <vector>

#include "bermudan.h"

static void succeed(BermudanStatus status) {
    if (status != BERMUDAN_OK) throw std::runtime_error(bermudan_status_message(status));
}

// The mean price over a ladder of states in year `t`.
static double mean_price(const BermudanPricer *pricer, double t) {
    std::vector<char> memory(bermudan_workspace_size());
    BermudanWorkspace *workspace;
    succeed(bermudan_workspace_init(memory.data(), memory.size(), &workspace));

    const BermudanParameters parameters{0.03, 0.002, 0.0002, 0.1, 0.005, 0.025, 0, 0.004, 1.2, 0};
    std::vector<BermudanScenario> scenarios;
    for (int k = -100; k <= 100; k++) scenarios.push_back({BERMUDAN_PAYER, 1, parameters, t, 2e-4 * k});
    std::vector<BermudanPrice> prices(scenarios.size());
    succeed(bermudan_price_batch(pricer, scenarios.data(), scenarios.size(), prices.data(),
                                 prices.size(), workspace));

    double sum = 0;
    for (size_t k = 0; k < prices.size(); k++) {
        BermudanScenarioValue alone;
        succeed(bermudan_price_scenario(pricer, &scenarios[k], &alone, workspace));
        if (alone.price != prices[k].price) throw std::logic_error("a batch changed a price");
        sum += prices[k].price;
    }
    return sum / prices.size();
}

int main(int count, char **arguments) try {
    if (count != 2) throw std::runtime_error("give one weights file");
    std::ifstream file(arguments[1], std::ios::binary);
    const std::vector<char> weights(std::istreambuf_iterator<char>(file), {});

    // With BERMUDAN_NETWORK, a call is refused where it would fall to the slower exact pricer.
    std::vector<char> memory(bermudan_pricer_size());
    BermudanPricer *pricer;
    succeed(bermudan_pricer_init(memory.data(), memory.size(), BERMUDAN_NETWORK, &pricer));
    succeed(bermudan_pricer_load(pricer, weights.data(), weights.size()));

    auto other = std::async(std::launch::async, mean_price, pricer, 2);
    const double late = mean_price(pricer, 6), early = other.get();
    std::cout << "mean price " << early << " in year 2, " << late << " in year 6\n";
    return early > late && late > 0 ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << "failed: " << error.what() << '\n';
    return 1;
}
