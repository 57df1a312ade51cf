import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.concurrent.ConcurrentHashMap;
import quickfix.*;

/** A QuickFIX/J initiator that quickfix.py drives through its input and output. */
public class FixClient extends ApplicationAdapter {
    private static final PrintStream OUT =
            new PrintStream(new FileOutputStream(FileDescriptor.out), true, StandardCharsets.UTF_8);
    private static final Map<String, Integer> HEARD = new ConcurrentHashMap<>();

    public static void main(String[] arguments) throws Exception {
        org.quickfixj.CharsetSupport.setCharset("UTF-8");
        var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        var text = new StringBuilder();
        for (String line; (line = in.readLine()) != null && !line.equals("."); )
            text.append(line).append('\n');
        var settings = new SessionSettings(new ByteArrayInputStream(text.toString().getBytes()));
        MessageStoreFactory stores = settings.isSetting("FileStorePath")
                ? new FileStoreFactory(settings) : new MemoryStoreFactory();
        var initiator = new SocketInitiator(
                new FixClient(), stores, settings, Errors::new, new DefaultMessageFactory());
        var dictionary = new DataDictionary(arguments[0]);
        initiator.start();
        var sessions = new HashMap<String, Session>();
        for (var id : initiator.getSessions()) sessions.put(name(id), Session.lookupSession(id));
        for (String line; (line = in.readLine()) != null; ) {
            var words = line.split(" ", 3);
            var session = sessions.get(words[0]);
            if (words[1].equals("rewind")) {
                // The engine counts a message only after it has passed it on.
                while (session.getExpectedTargetNum() <= HEARD.get(words[0])) Thread.sleep(1);
                session.setNextTargetMsgSeqNum(Integer.parseInt(words[2]));
            } else {
                var message = new Message();
                var framed = "8=FIX.4.4\0019=0\001" + words[2] + "10=000\001";
                message.fromString(framed, dictionary, false);
                session.send(message);
            }
        }
        initiator.stop();
        System.exit(0);
    }

    private static String name(SessionID id) {
        var sub = id.getTargetSubID();
        return id.getSenderCompID() + (sub.isEmpty() ? "" : "/" + sub);
    }

    private static void say(SessionID id, String kind, Object what) {
        OUT.println(name(id) + " " + kind + " " + what.toString().replaceAll("[\r\n]", " "));
    }

    @Override public void onLogon(SessionID id) { say(id, "up", "-"); }

    @Override public void onLogout(SessionID id) { say(id, "down", "-"); }

    @Override public void fromApp(Message message, SessionID id) {
        HEARD.put(name(id), Integer.valueOf(message.getHeader().getOptionalString(34).orElse("0")));
        say(id, "heard", message.toRawString());
    }

    @Override public void fromAdmin(Message message, SessionID id) { fromApp(message, id); }

    @Override public void toApp(Message message, SessionID id) { toAdmin(message, id); }

    @Override public void toAdmin(Message message, SessionID id) {
        var kind = message.getHeader().getOptionalString(35).orElse("");
        if (kind.equals("3") || kind.equals("j")) say(id, "rejected", message);
    }

    private record Errors(SessionID id) implements Log {
        public void clear() {}
        public void onIncoming(String message) {}
        public void onOutgoing(String message) {}
        public void onEvent(String text) {}
        public void onErrorEvent(String text) {
            say(id, "error", text.replaceAll("\001554=[^\001]*", ""));
        }
    }
}
