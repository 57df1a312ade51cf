import exchange.core2.collections.objpool.ObjectsPool;
import exchange.core2.core.ExchangeApi;
import exchange.core2.core.ExchangeCore;
import exchange.core2.core.common.*;
import exchange.core2.core.common.api.*;
import exchange.core2.core.common.api.binary.BatchAddSymbolsCommand;
import exchange.core2.core.common.cmd.*;
import exchange.core2.core.common.config.*;
import exchange.core2.core.common.config.OrdersProcessingConfiguration.*;
import exchange.core2.core.orderbook.*;
import java.io.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;

/**
 * Runs a flow through exchange-core, for exchange_core.py.
 *
 * <p>Arguments: FLOW book, or FLOW api WAIT-STRATEGY RING-SIZE GROUP-SIZE GROUP-NS. Each line of
 * input is the first id of a pass. Its answer is one line: the nanoseconds that the pass took, then
 * each trade's price, size, resting id and incoming id.
 */
public final class ExchangeCoreBench {
    static final int LIMIT = 0, FAK = 1, REDUCE = 2, CANCEL = 3;
    static final int SYMBOL = 1, CURRENCY = 840;
    static final long USER = 1;
    static final CoreSymbolSpecification FUTURE = CoreSymbolSpecification.builder()
            .symbolId(SYMBOL).type(SymbolType.FUTURES_CONTRACT).quoteCurrency(CURRENCY)
            .baseScaleK(1).quoteScaleK(1).marginBuy(1000).marginSell(1000).build();

    record Step(int kind, long order, OrderAction side, long price, long size) {
        static Step parse(String line) {
            long[] f = Arrays.stream(line.split(" ")).mapToLong(Long::parseLong).toArray();
            return new Step((int) f[0], f[1], f[2] > 0 ? OrderAction.BID : OrderAction.ASK, f[3], f[4]);
        }

        OrderType type() {
            return kind == FAK ? OrderType.IOC : OrderType.GTC;
        }
    }

    interface Matcher {
        /** Returns the nanoseconds taken, which leave out making the commands. */
        long run(long firstId, Trades trades) throws Exception;
    }

    static final class Trades {
        long[] fields = new long[1 << 16];
        int size;

        void addFrom(OrderCommand command) {
            for (MatcherTradeEvent event = command.matcherEvent; event != null; event = event.nextEvent) {
                if (event.eventType != MatcherEventType.TRADE) continue;
                if (size == fields.length) fields = Arrays.copyOf(fields, 2 * size);
                fields[size++] = event.price;
                fields[size++] = event.size;
                fields[size++] = event.matchedOrderId;
                fields[size++] = command.orderId;
            }
        }
    }

    /** The bare book: objects in and out, on one thread. */
    static final class Book implements Matcher {
        final List<Step> steps;
        final OrderCommand[] commands;
        final IOrderBook book = new OrderBookDirectImpl(FUTURE, ObjectsPool.createDefaultTestPool(),
                OrderBookEventsHelper.NON_POOLED_EVENTS_HELPER, LoggingConfiguration.DEFAULT);

        Book(List<Step> steps) {
            this.steps = steps;
            commands = steps.stream().map(step -> switch (step.kind) {
                case CANCEL -> OrderCommand.cancel(0, USER);
                case REDUCE -> OrderCommand.reduce(0, USER, step.size);
                default -> OrderCommand.newOrder(
                        step.type(), 0, USER, step.price, step.price, step.size, step.side);
            }).toArray(OrderCommand[]::new);
        }

        public long run(long firstId, Trades trades) {
            for (int i = 0; i < commands.length; i++) {
                commands[i].orderId = firstId + steps.get(i).order;
                commands[i].resultCode = CommandResultCode.VALID_FOR_MATCHING_ENGINE;
                commands[i].matcherEvent = null;
            }
            long start = System.nanoTime();
            matchAll();
            long taken = System.nanoTime() - start;
            for (OrderCommand command : commands) trades.addFrom(command);
            return taken;
        }

        void matchAll() {
            for (OrderCommand command : commands) {
                command.resultCode = IOrderBook.processCommand(book, command);
            }
        }
    }

    /** The whole engine, with margin checks and no journal. A pass ends with its last result. */
    static final class Api implements Matcher {
        final List<Step> steps;
        final ExchangeApi api;
        Trades trades = new Trades();

        Api(List<Step> steps, PerformanceConfiguration performance) throws Exception {
            this.steps = steps;
            ExchangeCore core = new ExchangeCore((command, sequence) -> trades.addFrom(command),
                    ExchangeConfiguration.defaultBuilder()
                            .performanceCfg(performance)
                            .ordersProcessingCfg(new OrdersProcessingConfiguration(
                                    RiskProcessingMode.FULL_PER_CURRENCY,
                                    MarginTradingMode.MARGIN_TRADING_ENABLED))
                            .build());
            core.startup();
            api = core.getApi();
            succeed(api.submitBinaryDataAsync(new BatchAddSymbolsCommand(FUTURE)));
            succeed(api.submitCommandAsync(ApiAddUser.builder().uid(USER).build()));
            succeed(api.submitCommandAsync(ApiAdjustUserBalance.builder()
                    .uid(USER).currency(CURRENCY).amount(1L << 60).transactionId(1).build()));
        }

        static void succeed(Future<CommandResultCode> result) throws Exception {
            if (result.get() != CommandResultCode.SUCCESS) throw new IllegalStateException("" + result.get());
        }

        public long run(long firstId, Trades trades) throws Exception {
            this.trades = trades;
            ApiCommand[] commands = steps.stream().map(step -> switch (step.kind) {
                case CANCEL -> new ApiCancelOrder(firstId + step.order, USER, SYMBOL);
                case REDUCE -> new ApiReduceOrder(firstId + step.order, USER, SYMBOL, step.size);
                default -> ApiPlaceOrder.builder().orderId(firstId + step.order).uid(USER).symbol(SYMBOL)
                        .action(step.side).orderType(step.type()).size(step.size)
                        .price(step.price).reservePrice(step.price).build();
            }).toArray(ApiCommand[]::new);
            long start = System.nanoTime();
            for (int i = 0; i < commands.length - 1; i++) api.submitCommand(commands[i]);
            api.submitCommandAsync(commands[commands.length - 1]).get();
            return System.nanoTime() - start;
        }
    }

    static PerformanceConfiguration performance(String[] args) {
        return PerformanceConfiguration.baseBuilder()
                .waitStrategy(CoreWaitStrategy.valueOf(args[2]))
                .ringBufferSize(Integer.parseInt(args[3]))
                .msgsInGroupLimit(Integer.parseInt(args[4]))
                .maxGroupDurationNs(Integer.parseInt(args[5]))
                .orderBookFactory(OrderBookDirectImpl::new)
                .build();
    }

    static void serve(String[] args) throws Exception {
        List<Step> steps = Files.readAllLines(Path.of(args[0])).stream().map(Step::parse).toList();
        Matcher matcher = args[1].equals("book") ? new Book(steps) : new Api(steps, performance(args));
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            Trades trades = new Trades();
            StringBuilder answer = new StringBuilder().append(matcher.run(Long.parseLong(line), trades));
            for (int i = 0; i < trades.size; i++) answer.append(' ').append(trades.fields[i]);
            System.out.println(answer);
        }
    }

    /** Exits outright, since the engine's threads would keep the process alive. */
    public static void main(String[] args) {
        try {
            serve(args);
        } catch (Throwable error) {
            error.printStackTrace();
            System.exit(1);
        }
        System.exit(0);
    }
}
