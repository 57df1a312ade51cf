// Trades at the binary door through Nassau, a SoupBinTCP library. docs/reference/binary.md has the layouts.
//
//     PRAYA_PASSWORD=... java -cp 'JARS/*' NassauClient.java HOST PORT FIRM USER SERIES
//
// It gets a pass, enters and cancels an order, and then has both reports replayed.

import static java.nio.charset.StandardCharsets.UTF_8;

import com.paritytrading.nassau.soupbintcp.*;
import java.io.IOException;
import java.net.*;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.*;

public class NassauClient {
    static final long STREAM = new Random().nextLong(1, Long.MAX_VALUE);
    // Offsets in a Report.
    static final int REQUEST = 0, PRICE = 16, QTY = 24, KIND = 65, REF = 75;
    static InetSocketAddress gateway;
    static String passName, passWord;
    static long shard;

    public static void main(String[] words) throws IOException {
        gateway = new InetSocketAddress(words[0], Integer.parseInt(words[1]));
        String series = words[4], ref = "java-" + STREAM;
        getPass(words[2], words[3], System.getenv("PRAYA_PASSWORD"), series);

        long first;
        try (var session = new Session(passName, passWord, Long.toString(shard), 0)) {
            first = session.next;
            // Enter: qty, price, date; side, validity and three flags; ref, series, account, smp, text.
            var enter = request('O', 1).putLong(3).putLong(10_000_000).putLong(0);
            session.send(texts(enter.put(new byte[] {1, 0, 0, 0, 0}), ref, series, "", "", "from Java"));
            session.send(texts(request('X', 2), ref));
            printAnswers(session, "live");
            session.logOut();
        }
        try (var session = new Session(passName, passWord, Long.toString(shard), first)) {
            printAnswers(session, "replay");
            session.logOut();
        }
    }

    static void getPass(String firm, String user, String password, String series) throws IOException {
        try (var session = new Session("", "", "", 1)) {
            // BinaryLogOn: version, for_pass, four texts' lengths, no opening; then the texts.
            var logOn = ByteBuffer.allocate(4096).put((byte) 'L').putLong(1).put((byte) 1);
            String[] names = {firm, user, password, ""};
            session.send(contents(lengths(logOn, names).put((byte) 0), names));
            String longest = "";
            while (passName == null) {
                var message = session.read();
                switch (message.get()) {
                    case 'r' -> {
                        long itsShard = message.getLong();
                        String root = readTexts(message, 2, 0)[1];
                        if (series.startsWith(root) && root.length() > longest.length()) {
                            longest = root;
                            shard = itsShard;
                        }
                    }
                    case 'p' -> {
                        var pass = readTexts(message, 2, 0);
                        passName = pass[0];
                        passWord = pass[1];
                    }
                    case 'z' -> throw new IOException(readTexts(message, 3, 2)[1]);
                    default -> {}
                }
            }
        }
    }

    /** Prints this stream's reports, up to the answer to its second request. */
    static void printAnswers(Session session, String label) throws IOException {
        for (long answered = 0; answered < 2; ) {
            long sequence = session.next;
            var message = session.read();
            // The type byte and ReportHead take 33 bytes, of which the stream is the last eight.
            if (message.getLong(25) != STREAM) continue;
            var report = message.slice(33, message.limit() - 33);
            answered = report.getLong(REQUEST);
            var texts = readTexts(report.position(REF), 7, 3);
            System.out.printf("%s %d: request %d, kind %d, %d %s at %d%n", label, sequence, answered,
                    report.get(KIND), report.getLong(QTY), texts[1], report.getLong(PRICE));
        }
    }

    static ByteBuffer request(char type, long number) {
        return ByteBuffer.allocate(4096).put((byte) type).putLong(shard).putLong(STREAM).putLong(number);
    }

    /** For a record whose last slots are texts. */
    static ByteBuffer texts(ByteBuffer out, String... texts) {
        return contents(lengths(out, texts), texts);
    }

    static ByteBuffer lengths(ByteBuffer out, String[] texts) {
        for (var text : texts) out.putShort((short) text.getBytes(UTF_8).length);
        return out;
    }

    static ByteBuffer contents(ByteBuffer out, String[] texts) {
        for (var text : texts) out.put(text.getBytes(UTF_8));
        return out;
    }

    /** Reads the slots of `count` texts, passes `otherBytes` of slots, and reads the texts. */
    static String[] readTexts(ByteBuffer in, int count, int otherBytes) {
        var contents = new byte[count][];
        for (int n = 0; n < count; n++) contents[n] = new byte[Short.toUnsignedInt(in.getShort())];
        in.position(in.position() + otherBytes);
        for (var content : contents) in.get(content);
        return Arrays.stream(contents).map(each -> new String(each, UTF_8)).toArray(String[]::new);
    }

    static class Session implements SoupBinTCPClientStatusListener, AutoCloseable {
        /** The sequence number of the message that `read` gives next. */
        long next;
        private final SoupBinTCPClient client;
        private final Queue<ByteBuffer> messages = new ArrayDeque<>();
        private boolean ended;

        Session(String username, String password, String name, long first) throws IOException {
            var channel = SocketChannel.open(gateway);
            channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
            client = new SoupBinTCPClient(
                    channel, data -> messages.add(ByteBuffer.allocate(data.remaining()).put(data).flip()), this);
            var login = new SoupBinTCP.LoginRequest();
            login.setUsername(username);
            login.setPassword(password);
            login.setRequestedSession(name);
            login.setRequestedSequenceNumber(first);
            client.login(login);
            while (next == 0) receive();
        }

        void send(ByteBuffer message) throws IOException {
            client.send(message.flip());
        }

        ByteBuffer read() throws IOException {
            while (messages.isEmpty()) receive();
            next++;
            return messages.remove();
        }

        /** The gateway's own heartbeats end each wait in time for ours. */
        private void receive() throws IOException {
            if (client.receive() < 0) throw new IOException("the gateway hung up");
            if (!ended) client.keepAlive();
        }

        public void loginAccepted(SoupBinTCPClient c, SoupBinTCP.LoginAccepted accepted) {
            next = accepted.getSequenceNumber();
        }

        public void loginRejected(SoupBinTCPClient c, SoupBinTCP.LoginRejected rejected) throws IOException {
            throw new IOException("the login was rejected");
        }

        public void heartbeatTimeout(SoupBinTCPClient c) throws IOException {
            throw new IOException("the gateway has gone silent");
        }

        public void endOfSession(SoupBinTCPClient c) {
            ended = true;
        }

        /** Leaves the user's orders as they are. The gateway hangs up once that is in its log. */
        void logOut() throws IOException {
            client.logout();
            while (client.receive() >= 0) {}
        }

        public void close() throws IOException {
            client.close();
        }
    }
}
