// A QuickFIX initiator that logs on once, keeping its numbers in files as a firm's engine does.
// It reads its settings from its input, writes a line for each thing that happens, and ends
// when its input ends. Each setting called LogonTag<number> is a field of its Logon.
#include <cstdlib>
#include <iostream>
#include <sstream>

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

static void say(const std::string& kind, const std::string& what) {
    std::cout << kind + " " + what + "\n" << std::flush;
}

struct Client : FIX::NullApplication {
    FIX::Dictionary settings;

    void onLogout(const FIX::SessionID&) override { say("down", "-"); }

    void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
        if (message.getHeader().getField(35) != "A") return;
        for (const auto& setting : settings)
            if (setting.first.rfind("LOGONTAG", 0) == 0)
                message.setField(std::stoi(setting.first.substr(8)), setting.second);
    }

    void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override {
        say("heard", message.toString());
    }
};

struct Wire : FIX::NullLog, FIX::LogFactory {
    FIX::Log* create() override { return this; }
    FIX::Log* create(const FIX::SessionID&) override { return this; }
    void destroy(FIX::Log*) override {}
    void onIncoming(const std::string& message) override { say("read", message); }
};

int main() {
    std::stringstream text;
    std::string line;
    while (std::getline(std::cin, line) && line != ".") text << line << "\n";
    FIX::SessionSettings settings(text);
    auto id = *settings.getSessions().begin();
    Client client;
    client.settings = settings.get(id);
    FIX::FileStoreFactory stores(settings);
    Wire wire;
    FIX::SocketInitiator initiator(client, stores, settings, wire);
    initiator.start();
    while (std::getline(std::cin, line)) {}
    // What it has counted is in its files, so it may end as a crash would.
    std::_Exit(0);
}
