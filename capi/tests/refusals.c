// What the C interface refuses. All of it runs where the kernel kills any system call but
// read, write and exit, so that passing also shows that loading and pricing make none.
// Floating-point exceptions trap here too.

#define _GNU_SOURCE
#include <fcntl.h>
#include <fenv.h>
#include <linux/seccomp.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "bermudan.h"

#define LIST(array) {array, sizeof(array) / sizeof(*(array))}
#define EXPECT(condition) ((condition) ? (void)0 : fail("failed: " #condition "\n"))

static void fail(const char *what) { syscall(SYS_exit, 1 + (write(2, what, strlen(what)) < 0)); }

static char pricer_memory[1 << 13], workspace_memory[1 << 20], why[200];
static BermudanPricer *pricer;
static BermudanWorkspace *workspace;

static int says(const char *text) {
    return bermudan_error_message(workspace, why, sizeof why) == strlen(why) && strstr(why, text);
}

static void handles(void) {
    const size_t size = bermudan_pricer_size(), room = bermudan_workspace_size();
    EXPECT(size < sizeof pricer_memory && room < sizeof workspace_memory);
    EXPECT(bermudan_pricer_init(NULL, size, BERMUDAN_AUTO, &pricer) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_pricer_init(pricer_memory, size, BERMUDAN_AUTO, NULL) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_pricer_init(pricer_memory, size - 1, 0, &pricer) == BERMUDAN_INVALID_INPUT);
    EXPECT(bermudan_pricer_init(pricer_memory, size, 3, &pricer) == BERMUDAN_INVALID_INPUT && !pricer);
    EXPECT(bermudan_workspace_init(workspace_memory, room - 1, &workspace) == BERMUDAN_INVALID_INPUT);
    EXPECT(bermudan_pricer_init(pricer_memory + 1, size, BERMUDAN_AUTO, &pricer) == BERMUDAN_OK);
    EXPECT(bermudan_workspace_init(workspace_memory + 3, room, &workspace) == BERMUDAN_OK);

    static uint64_t zeros[8];
    EXPECT(bermudan_pricer_load((void *)zeros, "BERMUDAN", 8) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_pricer_load(pricer, NULL, 8) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_pricer_load(pricer, "id,side,", 8) == BERMUDAN_NOT_WEIGHTS);
    EXPECT(bermudan_pricer_load(pricer, "BERMUDAN", 8) == BERMUDAN_TRUNCATED_WEIGHTS);
    EXPECT(bermudan_pricer_load(pricer, "BERMUDAN\2\0\0", 12) == BERMUDAN_UNKNOWN_WEIGHTS_VERSION);
    for (int status = 0; status <= BERMUDAN_INTERNAL_ERROR; status++)
        EXPECT(strcmp(bermudan_status_message(status), bermudan_status_message(-1)) != 0);
}

static void weights_in_use(void) {
    BermudanWeightsInfo list[8];
    size_t count, needed;
    EXPECT(bermudan_weights_in_use(pricer, NULL, 0, &needed) == BERMUDAN_OK && needed > 1);
    EXPECT(bermudan_weights_in_use(pricer, list, 1, &count) == BERMUDAN_INVALID_INPUT && count == needed);
    EXPECT(bermudan_weights_in_use(NULL, list, 8, &count) == BERMUDAN_BAD_POINTER && count == 0);
    EXPECT(bermudan_weights_in_use(pricer, list, 8, &count) == BERMUDAN_OK && count == needed);
    EXPECT(strcmp(list[0].kind, "parametric") == 0 && strcmp(list[0].name, "parametric") == 0);
    EXPECT(list[0].checksum != list[1].checksum && list[0].points > 0 && list[0].mean_error_bp > 0);
    EXPECT(list[0].mean_error_bp < list[0].percentile_99_error_bp);
    EXPECT(list[0].percentile_99_error_bp < list[0].largest_error_bp);
}

static void scenarios(void) {
    BermudanScenario good = {BERMUDAN_PAYER, 0, {.kappa = 0.03, .d = 0.0075, .tau = 1}, 0, 0};
    BermudanScenarioValue value;
    EXPECT(bermudan_price_scenario(NULL, &good, &value, workspace) == BERMUDAN_BAD_POINTER);
    EXPECT(says("pricer: is null"));
    EXPECT(bermudan_price_scenario(pricer, NULL, &value, workspace) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_price_scenario(pricer, &good, NULL, workspace) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_price_scenario(pricer, &good, &value, NULL) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_price_scenario(pricer, &good, &value, (void *)pricer) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_price_scenario(pricer, &good, &value, workspace) == BERMUDAN_OK);
    EXPECT(bermudan_error_message(workspace, why, sizeof why) == 0 && why[0] == 0);

    BermudanScenario batch[] = {good, good, good, good, good};
    BermudanPrice prices[5];
    batch[1].parameters.kappa = NAN, batch[2].side = 0, batch[3].t = 2, batch[4].parameters.d = 0.02;
    EXPECT(bermudan_price_batch(pricer, batch, 5, NULL, 5, workspace) == BERMUDAN_BAD_POINTER);
    EXPECT(bermudan_price_batch(pricer, NULL, 0, NULL, 0, workspace) == BERMUDAN_OK);
    EXPECT(bermudan_price_batch(pricer, batch, 5, prices, 5, workspace) == BERMUDAN_INVALID_INPUT);
    EXPECT(says("kappa is NaN") && bermudan_error_message(workspace, why, 4) > 4);
    EXPECT(strcmp(why, "kap") == 0);
    EXPECT(prices[0].price == value.price && prices[0].engine == BERMUDAN_NETWORK);
    for (int k = 1; k < 4; k++) EXPECT(prices[k].status == BERMUDAN_INVALID_INPUT && !prices[k].price);
    EXPECT(prices[4].price > value.price && prices[4].engine == BERMUDAN_EXACT);
}

static void failed_batches_leave_no_good_price(void) {
    BermudanScenario good = {BERMUDAN_PAYER, 0, {.kappa = 0.03, .d = 0.0075, .tau = 1}, 0, 0};
    BermudanScenario batch[] = {good, good, good};
    BermudanPrice prices[4] = {[3] = {.price = 7}};
    struct {
        const BermudanPricer *pricer;
        const BermudanScenario *scenarios;
        size_t room;
        BermudanWorkspace *workspace;
    } failures[] = {{NULL, batch, 3, workspace}, {pricer, NULL, 3, workspace},
                    {pricer, batch, 3, NULL}, {pricer, batch, 2, workspace}};
    for (int k = 0; k < 4; k++) {
        EXPECT(bermudan_price_batch(pricer, batch, 3, prices, 4, workspace) == BERMUDAN_OK);
        EXPECT(prices[2].price > 0 && prices[3].price == 7);
        const BermudanStatus status = bermudan_price_batch(
            failures[k].pricer, failures[k].scenarios, 3, prices, failures[k].room, failures[k].workspace);
        for (size_t at = 0; at < failures[k].room; at++)
            EXPECT(status && prices[at].status == status && !prices[at].price && !prices[at].engine);
    }
    EXPECT(says("result_count: is too small; it must be 3 or more"));
}

#ifndef BARE
static void calls_with_no_workspace_have_their_own_message(void) {
    BermudanScenario good = {BERMUDAN_PAYER, 0, {.kappa = 0.03, .d = 0.0075, .tau = 1}, 0, 0};
    BermudanScenarioValue value;
    BermudanSwaption backwards = {BERMUDAN_PAYER, .start = 1, .end = 3, .period = -1};
    BermudanPricer *other;
    size_t count;
    EXPECT(bermudan_price_scenario(pricer, NULL, &value, workspace) && says("scenario: is null"));
    EXPECT(bermudan_live_exercises(&backwards, &count) && says("is -1"));
    EXPECT(bermudan_pricer_load(pricer, "BERMUDAN", 8) && says("cut short"));
    EXPECT(bermudan_pricer_init(why, 1, BERMUDAN_AUTO, &other) && says("size: is too small"));
    EXPECT(bermudan_error_message(NULL, why, sizeof why) && strstr(why, "size: is too small"));
    EXPECT(bermudan_price_scenario(pricer, &good, &value, NULL) && says("workspace: is null"));
    EXPECT(bermudan_price_scenario(pricer, NULL, &value, workspace) && says("scenario: is null"));
    EXPECT(bermudan_pricer_load(pricer, "BERMUDAN", 8) && !bermudan_price_scenario(pricer, &good, &value, workspace));
    EXPECT(bermudan_error_message(workspace, why, sizeof why) == 0);
}
#endif

static void trades(void) {
    double times[] = {1, 12}, factors[] = {0.97, 0.7}, one[] = {1}, strike[] = {0.03};
    double vols[] = {0.008}, edges[] = {1, 2, 3}, accruals[] = {1, 1}, delta[3] = {7, 7, 7};
    BermudanVolatility grid = {BERMUDAN_VOL_GRID, LIST(one), LIST(one), {0}, LIST(vols)};
    BermudanMarket market = {.discount = {LIST(times), LIST(factors)}, .volatility = grid};
    BermudanSwaption swaption = {BERMUDAN_RECEIVER, 1, 3, 1, .notionals = LIST(one), .strikes = LIST(strike)};
    BermudanQuote quotes[3] = {[2] = {.expiry = 7}};
    BermudanDetails details = {.discount_delta = LIST(delta), .quotes = quotes, .quote_count = 3};
    BermudanValue value, regular;
    size_t count;
#define PRICE(details) bermudan_price(pricer, &swaption, &market, &value, details, workspace)
    EXPECT(bermudan_live_exercises(&swaption, &count) == BERMUDAN_OK && count == 2);
    EXPECT(PRICE(NULL) == BERMUDAN_OK && value.price > 0);
    regular = value;
    EXPECT(PRICE(&details) == BERMUDAN_OK && fabs(delta[0] + delta[1] - value.dv01) < 1e-12);
    EXPECT(delta[2] == 7 && quotes[1].expiry == 2 && quotes[2].expiry == 7);
    details.quote_count = 1;
    EXPECT(PRICE(&details) == BERMUDAN_INVALID_INPUT && says("quotes: is too small; it must be 2"));
    details.discount_delta.count = 1;
    EXPECT(PRICE(&details) && value.price == 0 && says("discount_delta: is too small; it must be 2"));

    swaption.edges = (BermudanNumbers)LIST(edges), swaption.accruals = (BermudanNumbers)LIST(accruals);
    EXPECT(PRICE(NULL) == BERMUDAN_INVALID_INPUT && says("not both"));
    swaption.start = swaption.end = swaption.period = 0;
    EXPECT(PRICE(NULL) == BERMUDAN_OK && value.price == regular.price);

    market.discount.times.count = 1;
    EXPECT(PRICE(NULL) == BERMUDAN_INVALID_INPUT && says("the discount curve: the number of"));
    market.discount.times.count = SIZE_MAX;
    EXPECT(PRICE(NULL) == BERMUDAN_INVALID_INPUT && says("the discount curve: times: its count"));
    market.discount.times = (BermudanNumbers){NULL, 2};
    EXPECT(PRICE(NULL) == BERMUDAN_BAD_POINTER && says("times"));
    market.discount.times = (BermudanNumbers)LIST(times);
    double negative[] = {0.97, -0.7};
    market.forward = (BermudanCurve){LIST(times), LIST(negative)};
    EXPECT(PRICE(NULL) == BERMUDAN_INVALID_INPUT && says("the forward curve: discount_factor[1] is -0.7"));
    market.forward = (BermudanCurve){0};
    market.volatility.kind = BERMUDAN_VOL_PIECEWISE;
    EXPECT(PRICE(NULL) == BERMUDAN_INVALID_INPUT && says("volatility"));

    market.volatility = grid, edges[0] = 30, edges[1] = 45, edges[2] = 60;
    accruals[0] = accruals[1] = 15, vols[0] = 0.09;
    EXPECT(PRICE(NULL) == BERMUDAN_UNREACHABLE_QUOTE);
}

static void prepared_trades(void) {
    static char memory[1 << 12], room[2 * BERMUDAN_SWAP_ROOM];
    double times[] = {1, 12}, factors[] = {0.97, 0.7}, one[] = {1}, strike[] = {0.03}, vols[] = {0.008};
    double edges[] = {1, 2, 3}, accruals[] = {1, 1}, delta[3] = {7, 7, 7};
    BermudanMarket market = {.discount = {LIST(times), LIST(factors)},
                             .volatility = {BERMUDAN_VOL_GRID, LIST(one), LIST(one), {0}, LIST(vols)}};
    BermudanLeg whole = {LIST(edges), LIST(accruals)}, rest = {{edges + 1, 2}, {accruals, 1}};
    BermudanCalibrationSwap swaps[] = {{whole, whole}, {rest, rest}};
    BermudanTerms terms = {{BERMUDAN_PAYER, 1, 3, 1, .notionals = LIST(one), .strikes = LIST(strike)},
                           .calibration_swaps = swaps, .calibration_swap_count = 2, .room = room};
    BermudanTrade *trade;
    BermudanValue value;
    size_t size;
#define PREPARE(size) bermudan_trade_prepare(pricer, &terms, &market, memory + 1, size, &trade, workspace)
    EXPECT(PREPARE(4000) == BERMUDAN_INVALID_INPUT && says("room_size: is too small; it must be 512"));
    terms.room_size = sizeof room;
    EXPECT(bermudan_trade_size(pricer, &terms, &market, &size, workspace) == BERMUDAN_OK && size < 4000);
    EXPECT(PREPARE(size - 1) == BERMUDAN_INVALID_INPUT && !trade && says("size: is too small"));
    EXPECT(PREPARE(size) == BERMUDAN_OK);
    EXPECT(bermudan_price(pricer, &terms.swaption, &market, &value, NULL, workspace) == BERMUDAN_OK);

    BermudanRisk risk = {.discount_delta = LIST(delta)};
    BermudanTick tick;
#define TICK(trade) bermudan_tick(pricer, trade, &market.discount, NULL, &tick, &risk, workspace)
    EXPECT(TICK(trade) == BERMUDAN_OK && fabs(tick.price - value.price) < 1e-8 && delta[2] == 7);
    EXPECT(TICK((void *)pricer) == BERMUDAN_BAD_POINTER && tick.price == 0 && says("trade"));
    static uint64_t copy[32];
    memcpy(copy, trade, sizeof copy);
    EXPECT(TICK((void *)copy) == BERMUDAN_BAD_POINTER);
    risk.discount_delta.count = 1;
    EXPECT(TICK(trade) == BERMUDAN_INVALID_INPUT && says("discount_delta: is too small; it must be 2"));

    BermudanMarket markets[] = {market, market, market};
    BermudanPrice prices[3];
    markets[0].discount.times.count = 1, markets[2].mean_reversion = 0.01;
    EXPECT(bermudan_price_markets(pricer, trade, markets, 3, prices, workspace) == BERMUDAN_INVALID_INPUT);
    EXPECT(says("number of times") && prices[0].status && prices[2].status);
    EXPECT(prices[1].status == BERMUDAN_OK && fabs(prices[1].price - value.price) < 1e-8);
    EXPECT(bermudan_price_markets(pricer, NULL, markets, 3, prices, workspace) == BERMUDAN_BAD_POINTER);
    EXPECT(prices[1].status == BERMUDAN_BAD_POINTER && prices[1].price == 0);
    times[1] = 11;
    EXPECT(bermudan_tick_price(pricer, trade, &market.discount, NULL, prices, workspace) == prices[0].status);
    EXPECT(prices[0].status == BERMUDAN_INVALID_INPUT && says("prepare it again"));
    EXPECT(bermudan_requote(pricer, trade, &market, &value, NULL, workspace) == BERMUDAN_INVALID_INPUT);
}

static void fits(const char *file, size_t size) {
    static char memory[1024];
    static double quotes[64], buckets[64];
    BermudanFit *fit;
    BermudanFitInput input;
    EXPECT(bermudan_fit_init(memory, bermudan_fit_size() - 1, file, size, &fit) == BERMUDAN_INVALID_INPUT);
    EXPECT(bermudan_fit_init(memory, sizeof memory, NULL, size, &fit) == BERMUDAN_BAD_POINTER && !fit);
    EXPECT(bermudan_fit_init(memory, sizeof memory, file, size, &fit) == BERMUDAN_OK);
    BermudanNumbers market = {quotes, 0};
    while (bermudan_fit_input(fit, market.count, &input) == BERMUDAN_OK) quotes[market.count++] = input.quote;
    double price;
    const BermudanBuckets room = {buckets, 64};
    EXPECT(bermudan_fit_price(fit, market, room, &price) == BERMUDAN_OK && price > 0 && buckets[8] != 0);
    EXPECT(bermudan_fit_price(NULL, market, room, &price) == BERMUDAN_BAD_POINTER && price == 0);
    quotes[8] = 0.05;
    EXPECT(bermudan_fit_price(fit, market, room, &price) == BERMUDAN_OUTSIDE_DOMAIN && buckets[8] == 0);
    char why[12];
    EXPECT(bermudan_fit_refusal(fit, market, why, sizeof why) > 12 && !strcmp(why, "10Y is 0.05"));
    quotes[8] = INFINITY;
    EXPECT(bermudan_fit_price(fit, market, room, &price) == BERMUDAN_INVALID_INPUT);
}

int main(void) {
    static char fit[1 << 16];
    const ssize_t fit_size = read(open("weights/sofr.fit", O_RDONLY), fit, sizeof fit);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    EXPECT(prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) == 0);
    handles();
    weights_in_use();
    scenarios();
    failed_batches_leave_no_good_price();
#ifndef BARE
    calls_with_no_workspace_have_their_own_message();
#endif
    trades();
    prepared_trades();
    fits(fit, fit_size);
    return syscall(SYS_exit, 0);
}
