<fix type="FIX" major="4" minor="4" servicepack="0">
  <header>
    <field name="BeginString" required="Y" />
    <field name="BodyLength" required="Y" />
    <field name="MsgType" required="Y" />
    <field name="SenderCompID" required="Y" />
    <field name="TargetCompID" required="Y" />
    <field name="OnBehalfOfCompID" required="N" />
    <field name="DeliverToCompID" required="N" />
    <field name="SecureDataLen" required="N" />
    <field name="SecureData" required="N" />
    <field name="MsgSeqNum" required="Y" />
    <field name="SenderSubID" required="N" />
    <field name="SenderLocationID" required="N" />
    <field name="TargetSubID" required="N" />
    <field name="TargetLocationID" required="N" />
    <field name="OnBehalfOfSubID" required="N" />
    <field name="OnBehalfOfLocationID" required="N" />
    <field name="DeliverToSubID" required="N" />
    <field name="DeliverToLocationID" required="N" />
    <field name="PossDupFlag" required="N" />
    <field name="PossResend" required="N" />
    <field name="SendingTime" required="Y" />
    <field name="OrigSendingTime" required="N" />
    <field name="XmlDataLen" required="N" />
    <field name="XmlData" required="N" />
    <field name="MessageEncoding" required="N" />
    <field name="LastMsgSeqNumProcessed" required="N" />
    <group name="NoHops" required="N">
      <field name="HopCompID" required="N" />
      <field name="HopSendingTime" required="N" />
      <field name="HopRefID" required="N" />
    </group>
  </header>
  <trailer>
    <field name="SignatureLength" required="N" />
    <field name="Signature" required="N" />
    <field name="CheckSum" required="Y" />
  </trailer>
  <messages>
    <message name="Heartbeat" msgtype="0" msgcat="admin">
      <field name="TestReqID" required="N" />
    </message>
    <message name="TestRequest" msgtype="1" msgcat="admin">
      <field name="TestReqID" required="Y" />
    </message>
    <message name="ResendRequest" msgtype="2" msgcat="admin">
      <field name="BeginSeqNo" required="Y" />
      <field name="EndSeqNo" required="Y" />
    </message>
    <message name="Reject" msgtype="3" msgcat="admin">
      <field name="RefSeqNum" required="Y" />
      <field name="RefTagID" required="N" />
      <field name="RefMsgType" required="N" />
      <field name="SessionRejectReason" required="N" />
      <field name="Text" required="N" />
      <field name="EncodedTextLen" required="N" />
      <field name="EncodedText" required="N" />
    </message>
    <message name="SequenceReset" msgtype="4" msgcat="admin">
      <field name="GapFillFlag" required="N" />
      <field name="NewSeqNo" required="Y" />
    </message>
    <message name="Logout" msgtype="5" msgcat="admin">
      <field name="Text" required="N" />
      <field name="EncodedTextLen" required="N" />
      <field name="EncodedText" required="N" />
    </message>
    <message name="Logon" msgtype="A" msgcat="admin">
      <field name="EncryptMethod" required="Y" />
      <field name="HeartBtInt" required="Y" />
      <field name="RawDataLength" required="N" />
      <field name="RawData" required="N" />
      <field name="ResetSeqNumFlag" required="N" />
      <field name="NextExpectedMsgSeqNum" required="N" />
      <field name="MaxMessageSize" required="N" />
      <group name="NoMsgTypes" required="N">
        <field name="RefMsgType" required="N" />
        <field name="MsgDirection" required="N" />
      </group>
      <field name="TestMessageIndicator" required="N" />
      <field name="Username" required="N" />
      <field name="Password" required="N" />
      <field name="DisconnectDelayMs" required="N" />
      <field name="CancelOnDisconnect" required="N" />
    </message>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Account" required="N" />
      <field name="HandlInst" required="N" />
      <field name="ExecInst" required="N" />
      <group name="NoTradingSessions" required="N">
        <field name="TradingSessionID" required="N" />
      </group>
      <field name="Side" required="Y" />
      <field name="TransactTime" required="N" />
      <field name="OrderQty" required="Y" />
      <field name="OrdType" required="Y" />
      <field name="Price" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="PositionEffect" required="N" />
      <field name="Text" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="MaxShow" required="N" />
      <field name="Currency" required="N" />
      <field name="TradeDate" required="N" />
    </message>
    <message name="NewOrderMultileg" msgtype="AB" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="Symbol" required="N" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegSecurityID" required="N" />
        <field name="LegCFICode" required="N" />
        <field name="LegSecurityType" required="N" />
        <field name="LegMaturityMonthYear" required="N" />
        <field name="LegMaturityDate" required="N" />
        <field name="LegStrikePrice" required="N" />
        <field name="LegContractMultiplier" required="N" />
        <field name="LegSecurityDesc" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegCurrency" required="N" />
        <field name="LegQty" required="N" />
        <field name="LegPositionEffect" required="N" />
      </group>
      <field name="Account" required="N" />
      <field name="HandlInst" required="N" />
      <field name="ExecInst" required="N" />
      <group name="NoTradingSessions" required="N">
        <field name="TradingSessionID" required="N" />
      </group>
      <field name="Side" required="Y" />
      <field name="TransactTime" required="N" />
      <field name="OrderQty" required="Y" />
      <field name="OrdType" required="Y" />
      <field name="Price" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="PositionEffect" required="N" />
      <field name="Text" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="MaxShow" required="N" />
      <field name="Currency" required="N" />
      <field name="TradeDate" required="N" />
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="OrigClOrdID" required="Y" />
      <field name="OrderID" required="N" />
      <field name="ClOrdID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Account" required="N" />
      <field name="HandlInst" required="N" />
      <field name="ExecInst" required="N" />
      <group name="NoTradingSessions" required="N">
        <field name="TradingSessionID" required="N" />
      </group>
      <field name="Side" required="Y" />
      <field name="TransactTime" required="N" />
      <field name="OrderQty" required="Y" />
      <field name="OrdType" required="Y" />
      <field name="Price" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="PositionEffect" required="N" />
      <field name="Text" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="MaxShow" required="N" />
      <field name="Currency" required="N" />
      <field name="TradeDate" required="N" />
    </message>
    <message name="MultilegOrderCancelReplace" msgtype="AC" msgcat="app">
      <field name="OrigClOrdID" required="Y" />
      <field name="OrderID" required="N" />
      <field name="ClOrdID" required="Y" />
      <field name="Symbol" required="N" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegSecurityID" required="N" />
        <field name="LegCFICode" required="N" />
        <field name="LegSecurityType" required="N" />
        <field name="LegMaturityMonthYear" required="N" />
        <field name="LegMaturityDate" required="N" />
        <field name="LegStrikePrice" required="N" />
        <field name="LegContractMultiplier" required="N" />
        <field name="LegSecurityDesc" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegCurrency" required="N" />
        <field name="LegQty" required="N" />
        <field name="LegPositionEffect" required="N" />
      </group>
      <field name="Account" required="N" />
      <field name="HandlInst" required="N" />
      <field name="ExecInst" required="N" />
      <group name="NoTradingSessions" required="N">
        <field name="TradingSessionID" required="N" />
      </group>
      <field name="Side" required="Y" />
      <field name="TransactTime" required="N" />
      <field name="OrderQty" required="Y" />
      <field name="OrdType" required="Y" />
      <field name="Price" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="PositionEffect" required="N" />
      <field name="Text" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="MinQty" required="N" />
      <field name="MaxFloor" required="N" />
      <field name="MaxShow" required="N" />
      <field name="Currency" required="N" />
      <field name="TradeDate" required="N" />
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="OrigClOrdID" required="Y" />
      <field name="OrderID" required="N" />
      <field name="ClOrdID" required="Y" />
      <field name="Account" required="N" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Currency" required="N" />
      <field name="Side" required="N" />
      <field name="TransactTime" required="N" />
      <field name="OrderQty" required="N" />
    </message>
    <message name="OrderStatusRequest" msgtype="H" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="OrdStatusReqID" required="N" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Side" required="N" />
    </message>
    <message name="OrderMassStatusRequest" msgtype="AF" msgcat="app">
      <field name="MassStatusReqID" required="Y" />
      <field name="MassStatusReqType" required="Y" />
      <field name="Account" required="N" />
      <field name="Symbol" required="N" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Side" required="N" />
    </message>
    <message name="OrderMassCancelRequest" msgtype="q" msgcat="app">
      <field name="ClOrdID" required="Y" />
      <field name="MassCancelRequestType" required="Y" />
      <field name="Symbol" required="N" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Side" required="N" />
      <field name="TransactTime" required="N" />
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="ClOrdID" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="ExecID" required="Y" />
      <field name="SecondaryExecID" required="N" />
      <field name="ExecRefID" required="N" />
      <field name="ExecType" required="Y" />
      <field name="OrdRejReason" required="N" />
      <field name="ExecRestatementReason" required="N" />
      <field name="OrdStatusReqID" required="N" />
      <field name="MassStatusReqID" required="N" />
      <field name="TotNumReports" required="N" />
      <field name="LastRptRequested" required="N" />
      <group name="NoPartyIDs" required="N">
        <field name="PartyID" required="N" />
        <field name="PartyIDSource" required="N" />
        <field name="PartyRole" required="N" />
      </group>
      <field name="LastQty" required="N" />
      <field name="LastPx" required="N" />
      <field name="MultiLegReportingType" required="N" />
      <field name="TradingSessionSubID" required="N" />
      <field name="Symbol" required="Y" />
      <field name="Side" required="Y" />
      <field name="OrderID" required="Y" />
      <field name="OrdStatus" required="Y" />
      <field name="Account" required="N" />
      <field name="OrderQty" required="N" />
      <field name="OrdType" required="N" />
      <field name="Price" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="TradingSessionID" required="N" />
      <field name="PositionEffect" required="N" />
      <field name="LeavesQty" required="Y" />
      <field name="CumQty" required="Y" />
      <field name="AvgPx" required="Y" />
      <field name="TransactTime" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="OrderID" required="Y" />
      <field name="ClOrdID" required="Y" />
      <field name="OrigClOrdID" required="Y" />
      <field name="OrdStatus" required="Y" />
      <field name="TransactTime" required="N" />
      <field name="CxlRejResponseTo" required="Y" />
      <field name="CxlRejReason" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="OrderMassCancelReport" msgtype="r" msgcat="app">
      <field name="ClOrdID" required="N" />
      <field name="OrderID" required="Y" />
      <field name="MassCancelRequestType" required="Y" />
      <field name="MassCancelResponse" required="Y" />
      <field name="MassCancelRejectReason" required="N" />
      <field name="TotalAffectedOrders" required="N" />
      <field name="Symbol" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="Quote" msgtype="S" msgcat="app">
      <field name="QuoteID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Account" required="N" />
      <field name="BidPx" required="N" />
      <field name="OfferPx" required="N" />
      <field name="BidSize" required="N" />
      <field name="OfferSize" required="N" />
      <field name="TradingSessionID" required="N" />
      <field name="Currency" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
    </message>
    <message name="MassQuote" msgtype="i" msgcat="app">
      <field name="QuoteID" required="Y" />
      <field name="Account" required="N" />
      <field name="DefBidSize" required="N" />
      <field name="DefOfferSize" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <group name="NoQuoteSets" required="Y">
        <field name="QuoteSetID" required="Y" />
        <field name="TotNoQuoteEntries" required="N" />
        <group name="NoQuoteEntries" required="Y">
          <field name="QuoteEntryID" required="Y" />
          <field name="Symbol" required="Y" />
          <field name="SecurityID" required="N" />
          <field name="CFICode" required="N" />
          <field name="SecurityType" required="N" />
          <field name="MaturityMonthYear" required="N" />
          <field name="MaturityDate" required="N" />
          <field name="PutOrCall" required="N" />
          <field name="StrikePrice" required="N" />
          <field name="ContractMultiplier" required="N" />
          <field name="SecurityDesc" required="N" />
          <field name="BidPx" required="N" />
          <field name="OfferPx" required="N" />
          <field name="BidSize" required="N" />
          <field name="OfferSize" required="N" />
          <field name="TradingSessionID" required="N" />
          <field name="Currency" required="N" />
        </group>
      </group>
    </message>
    <message name="QuoteCancel" msgtype="Z" msgcat="app">
      <field name="QuoteID" required="Y" />
      <field name="QuoteCancelType" required="Y" />
      <field name="Account" required="N" />
      <group name="NoQuoteEntries" required="N">
        <field name="Symbol" required="N" />
        <field name="SecurityID" required="N" />
        <field name="CFICode" required="N" />
        <field name="SecurityType" required="N" />
        <field name="MaturityMonthYear" required="N" />
        <field name="MaturityDate" required="N" />
        <field name="PutOrCall" required="N" />
        <field name="StrikePrice" required="N" />
        <field name="ContractMultiplier" required="N" />
        <field name="SecurityDesc" required="N" />
      </group>
    </message>
    <message name="QuoteProtection" msgtype="U1" msgcat="app">
      <field name="QuoteID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="Account" required="N" />
      <field name="ProtectionWindowMs" required="N" />
      <field name="ProtectionVolume" required="N" />
      <field name="ProtectionDelta" required="N" />
    </message>
    <message name="QuoteStatusReport" msgtype="AI" msgcat="app">
      <field name="QuoteID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="Account" required="N" />
      <field name="QuoteStatus" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="MassQuoteAcknowledgement" msgtype="b" msgcat="app">
      <field name="QuoteID" required="N" />
      <field name="QuoteStatus" required="Y" />
      <field name="Text" required="N" />
      <group name="NoQuoteSets" required="N">
        <field name="QuoteSetID" required="N" />
        <group name="NoQuoteEntries" required="N">
          <field name="QuoteEntryID" required="N" />
          <field name="Symbol" required="N" />
          <field name="QuoteEntryRejectReason" required="N" />
        </group>
      </group>
    </message>
    <message name="QuoteRequest" msgtype="R" msgcat="app">
      <field name="QuoteReqID" required="Y" />
      <group name="NoRelatedSym" required="Y">
        <field name="Symbol" required="Y" />
        <field name="SecurityID" required="N" />
        <field name="CFICode" required="N" />
        <field name="SecurityType" required="N" />
        <field name="MaturityMonthYear" required="N" />
        <field name="MaturityDate" required="N" />
        <field name="PutOrCall" required="N" />
        <field name="StrikePrice" required="N" />
        <field name="ContractMultiplier" required="N" />
        <field name="SecurityDesc" required="N" />
        <field name="OrderQty" required="N" />
        <field name="Currency" required="N" />
      </group>
    </message>
    <message name="QuoteRequestReject" msgtype="AG" msgcat="app">
      <field name="QuoteReqID" required="Y" />
      <field name="QuoteRequestRejectReason" required="Y" />
      <group name="NoRelatedSym" required="Y">
        <field name="Symbol" required="Y" />
      </group>
      <field name="Text" required="N" />
    </message>
    <message name="TradeCaptureReport" msgtype="AE" msgcat="app">
      <field name="TradeReportID" required="Y" />
      <field name="TradeReportTransType" required="N" />
      <field name="TradeReportType" required="N" />
      <field name="TrdType" required="N" />
      <field name="TradeReportRefID" required="N" />
      <field name="TrdMatchID" required="N" />
      <field name="ExecType" required="N" />
      <field name="ExecID" required="N" />
      <field name="SecondaryExecID" required="N" />
      <field name="PreviouslyReported" required="N" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="LastQty" required="N" />
      <field name="LastPx" required="N" />
      <field name="TradeDate" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegSecurityID" required="N" />
        <field name="LegCFICode" required="N" />
        <field name="LegSecurityType" required="N" />
        <field name="LegMaturityMonthYear" required="N" />
        <field name="LegMaturityDate" required="N" />
        <field name="LegStrikePrice" required="N" />
        <field name="LegContractMultiplier" required="N" />
        <field name="LegSecurityDesc" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegCurrency" required="N" />
        <field name="LegQty" required="N" />
        <field name="LegPositionEffect" required="N" />
        <field name="LegLastPx" required="N" />
      </group>
      <field name="TransactTime" required="N" />
      <group name="NoSides" required="Y">
        <field name="Side" required="Y" />
        <field name="OrderID" required="N" />
        <field name="ClOrdID" required="N" />
        <group name="NoPartyIDs" required="N">
          <field name="PartyID" required="N" />
          <field name="PartyIDSource" required="N" />
          <field name="PartyRole" required="N" />
        </group>
        <field name="Account" required="N" />
        <field name="Currency" required="N" />
        <field name="PositionEffect" required="N" />
        <field name="Text" required="N" />
      </group>
    </message>
    <message name="TradeCaptureReportAck" msgtype="AR" msgcat="app">
      <field name="TradeReportID" required="Y" />
      <field name="ExecType" required="Y" />
      <field name="TrdRptStatus" required="N" />
      <field name="Symbol" required="Y" />
      <field name="Text" required="N" />
    </message>
    <message name="SecurityListRequest" msgtype="x" msgcat="app">
      <field name="SecurityReqID" required="Y" />
      <field name="SecurityListRequestType" required="Y" />
      <field name="Symbol" required="N" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Currency" required="N" />
      <field name="SubscriptionRequestType" required="N" />
    </message>
    <message name="SecurityList" msgtype="y" msgcat="app">
      <field name="SecurityReqID" required="Y" />
      <field name="SecurityResponseID" required="Y" />
      <field name="SecurityRequestResult" required="Y" />
      <field name="TotNoRelatedSym" required="N" />
      <field name="LastFragment" required="N" />
      <group name="NoRelatedSym" required="N">
        <field name="Symbol" required="N" />
        <field name="CFICode" required="N" />
        <field name="SecurityType" required="N" />
        <field name="MaturityMonthYear" required="N" />
        <field name="MaturityDate" required="N" />
        <field name="StrikePrice" required="N" />
        <field name="SecurityDesc" required="N" />
        <group name="NoInstrAttrib" required="N">
          <field name="InstrAttribType" required="N" />
          <field name="InstrAttribValue" required="N" />
        </group>
        <group name="NoLegs" required="N">
          <field name="LegSymbol" required="N" />
          <field name="LegRatioQty" required="N" />
          <field name="LegSide" required="N" />
        </group>
      </group>
    </message>
    <message name="SecurityDefinitionRequest" msgtype="c" msgcat="app">
      <field name="SecurityReqID" required="Y" />
      <field name="SecurityRequestType" required="Y" />
      <field name="Symbol" required="N" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Currency" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegSecurityID" required="N" />
        <field name="LegCFICode" required="N" />
        <field name="LegSecurityType" required="N" />
        <field name="LegMaturityMonthYear" required="N" />
        <field name="LegMaturityDate" required="N" />
        <field name="LegStrikePrice" required="N" />
        <field name="LegContractMultiplier" required="N" />
        <field name="LegSecurityDesc" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegCurrency" required="N" />
      </group>
    </message>
    <message name="SecurityDefinition" msgtype="d" msgcat="app">
      <field name="SecurityReqID" required="Y" />
      <field name="SecurityResponseID" required="Y" />
      <field name="SecurityResponseType" required="Y" />
      <field name="Symbol" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="SecurityDesc" required="N" />
      <group name="NoInstrAttrib" required="N">
        <field name="InstrAttribType" required="N" />
        <field name="InstrAttribValue" required="N" />
      </group>
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
      </group>
      <field name="Text" required="N" />
    </message>
    <message name="SecurityStatusRequest" msgtype="e" msgcat="app">
      <field name="SecurityStatusReqID" required="Y" />
      <field name="Symbol" required="Y" />
      <field name="SecurityID" required="N" />
      <field name="CFICode" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="MaturityDate" required="N" />
      <field name="PutOrCall" required="N" />
      <field name="StrikePrice" required="N" />
      <field name="ContractMultiplier" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="Currency" required="N" />
      <field name="SubscriptionRequestType" required="Y" />
    </message>
    <message name="SecurityStatus" msgtype="f" msgcat="app">
      <field name="SecurityStatusReqID" required="N" />
      <field name="Symbol" required="Y" />
      <field name="TradingSessionID" required="N" />
      <field name="UnsolicitedIndicator" required="N" />
      <field name="SecurityTradingStatus" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="TradingSessionStatusRequest" msgtype="g" msgcat="app">
      <field name="TradSesReqID" required="Y" />
      <field name="TradingSessionSubID" required="N" />
      <field name="SubscriptionRequestType" required="Y" />
    </message>
    <message name="TradingSessionStatus" msgtype="h" msgcat="app">
      <field name="TradSesReqID" required="N" />
      <field name="TradingSessionID" required="Y" />
      <field name="TradingSessionSubID" required="N" />
      <field name="UnsolicitedIndicator" required="N" />
      <field name="TradSesStatus" required="Y" />
      <field name="Text" required="N" />
    </message>
    <message name="News" msgtype="B" msgcat="app">
      <field name="Headline" required="Y" />
      <group name="LinesOfText" required="Y">
        <field name="Text" required="Y" />
      </group>
    </message>
    <message name="MarketDataRequest" msgtype="V" msgcat="app">
      <field name="MDReqID" required="Y" />
      <field name="SubscriptionRequestType" required="Y" />
      <field name="MarketDepth" required="N" />
      <field name="MDUpdateType" required="N" />
      <group name="NoMDEntryTypes" required="N">
        <field name="MDEntryType" required="N" />
      </group>
      <group name="NoRelatedSym" required="N">
        <field name="Symbol" required="N" />
        <field name="SecurityID" required="N" />
        <field name="CFICode" required="N" />
        <field name="SecurityType" required="N" />
        <field name="MaturityMonthYear" required="N" />
        <field name="MaturityDate" required="N" />
        <field name="PutOrCall" required="N" />
        <field name="StrikePrice" required="N" />
        <field name="ContractMultiplier" required="N" />
        <field name="SecurityDesc" required="N" />
      </group>
    </message>
    <message name="MarketDataSnapshotFullRefresh" msgtype="W" msgcat="app">
      <field name="MDReqID" required="N" />
      <field name="Symbol" required="Y" />
      <group name="NoMDEntries" required="Y">
        <field name="MDEntryType" required="Y" />
        <field name="MDEntryPx" required="N" />
        <field name="MDEntrySize" required="N" />
      </group>
    </message>
    <message name="MarketDataIncrementalRefresh" msgtype="X" msgcat="app">
      <field name="MDReqID" required="N" />
      <group name="NoMDEntries" required="Y">
        <field name="MDUpdateAction" required="Y" />
        <field name="MDEntryType" required="N" />
        <field name="MDEntryID" required="N" />
        <field name="Symbol" required="N" />
        <field name="MDEntryPx" required="N" />
        <field name="MDEntrySize" required="N" />
        <field name="Text" required="N" />
      </group>
    </message>
    <message name="MarketDataRequestReject" msgtype="Y" msgcat="app">
      <field name="MDReqID" required="Y" />
      <field name="MDReqRejReason" required="N" />
      <field name="Text" required="N" />
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefSeqNum" required="N" />
      <field name="RefMsgType" required="Y" />
      <field name="BusinessRejectRefID" required="N" />
      <field name="BusinessRejectReason" required="Y" />
      <field name="Text" required="N" />
    </message>
  </messages>
  <components />
  <fields>
    <field number="1" name="Account" type="STRING" />
    <field number="6" name="AvgPx" type="PRICE" />
    <field number="7" name="BeginSeqNo" type="SEQNUM" />
    <field number="8" name="BeginString" type="STRING" />
    <field number="9" name="BodyLength" type="LENGTH" />
    <field number="10" name="CheckSum" type="STRING" />
    <field number="11" name="ClOrdID" type="STRING" />
    <field number="14" name="CumQty" type="QTY" />
    <field number="15" name="Currency" type="CURRENCY" />
    <field number="16" name="EndSeqNo" type="SEQNUM" />
    <field number="17" name="ExecID" type="STRING" />
    <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING" />
    <field number="19" name="ExecRefID" type="STRING" />
    <field number="21" name="HandlInst" type="CHAR" />
    <field number="31" name="LastPx" type="PRICE" />
    <field number="32" name="LastQty" type="QTY" />
    <field number="33" name="LinesOfText" type="NUMINGROUP" />
    <field number="34" name="MsgSeqNum" type="SEQNUM" />
    <field number="35" name="MsgType" type="STRING" />
    <field number="36" name="NewSeqNo" type="SEQNUM" />
    <field number="37" name="OrderID" type="STRING" />
    <field number="38" name="OrderQty" type="QTY" />
    <field number="39" name="OrdStatus" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="PARTIALLY_FILLED" />
      <value enum="2" description="FILLED" />
      <value enum="4" description="CANCELED" />
      <value enum="8" description="REJECTED" />
      <value enum="9" description="SUSPENDED" />
      <value enum="C" description="EXPIRED" />
    </field>
    <field number="40" name="OrdType" type="CHAR">
      <value enum="1" description="MARKET" />
      <value enum="2" description="LIMIT" />
      <value enum="3" description="STOP" />
      <value enum="4" description="STOP_LIMIT" />
      <value enum="6" description="WITH_OR_WITHOUT" />
      <value enum="7" description="LIMIT_OR_BETTER" />
      <value enum="8" description="LIMIT_WITH_OR_WITHOUT" />
      <value enum="9" description="ON_BASIS" />
      <value enum="D" description="PREVIOUSLY_QUOTED" />
      <value enum="E" description="PREVIOUSLY_INDICATED" />
      <value enum="G" description="FOREX_SWAP" />
      <value enum="I" description="FUNARI" />
      <value enum="J" description="MARKET_IF_TOUCHED" />
      <value enum="K" description="MARKET_THEN_LIMIT" />
      <value enum="L" description="PREVIOUS_VALUATION" />
      <value enum="M" description="NEXT_VALUATION" />
      <value enum="P" description="PEGGED" />
    </field>
    <field number="41" name="OrigClOrdID" type="STRING" />
    <field number="43" name="PossDupFlag" type="BOOLEAN" />
    <field number="44" name="Price" type="PRICE" />
    <field number="45" name="RefSeqNum" type="SEQNUM" />
    <field number="48" name="SecurityID" type="STRING" />
    <field number="49" name="SenderCompID" type="STRING" />
    <field number="50" name="SenderSubID" type="STRING" />
    <field number="52" name="SendingTime" type="UTCTIMESTAMP" />
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY" />
      <value enum="2" description="SELL" />
      <value enum="3" description="BUY_MINUS" />
      <value enum="4" description="SELL_PLUS" />
      <value enum="5" description="SELL_SHORT" />
      <value enum="6" description="SELL_SHORT_EXEMPT" />
      <value enum="7" description="UNDISCLOSED" />
      <value enum="8" description="CROSS" />
      <value enum="9" description="CROSS_SHORT" />
      <value enum="A" description="CROSS_SHORT_EXEMPT" />
      <value enum="B" description="AS_DEFINED" />
      <value enum="C" description="OPPOSITE" />
      <value enum="D" description="SUBSCRIBE" />
      <value enum="E" description="REDEEM" />
      <value enum="F" description="LEND" />
      <value enum="G" description="BORROW" />
    </field>
    <field number="55" name="Symbol" type="STRING" />
    <field number="56" name="TargetCompID" type="STRING" />
    <field number="57" name="TargetSubID" type="STRING" />
    <field number="58" name="Text" type="STRING" />
    <field number="59" name="TimeInForce" type="CHAR">
      <value enum="0" description="DAY" />
      <value enum="1" description="GOOD_TILL_CANCEL" />
      <value enum="2" description="AT_THE_OPENING" />
      <value enum="3" description="IMMEDIATE_OR_CANCEL" />
      <value enum="4" description="FILL_OR_KILL" />
      <value enum="5" description="GOOD_TILL_CROSSING" />
      <value enum="6" description="GOOD_TILL_DATE" />
      <value enum="7" description="AT_THE_CLOSE" />
    </field>
    <field number="60" name="TransactTime" type="UTCTIMESTAMP" />
    <field number="75" name="TradeDate" type="LOCALMKTDATE" />
    <field number="77" name="PositionEffect" type="CHAR">
      <value enum="C" description="CLOSE" />
      <value enum="F" description="FIFO" />
      <value enum="O" description="OPEN" />
      <value enum="R" description="ROLLED" />
    </field>
    <field number="89" name="Signature" type="DATA" />
    <field number="90" name="SecureDataLen" type="LENGTH" />
    <field number="91" name="SecureData" type="DATA" />
    <field number="93" name="SignatureLength" type="LENGTH" />
    <field number="95" name="RawDataLength" type="LENGTH" />
    <field number="96" name="RawData" type="DATA" />
    <field number="97" name="PossResend" type="BOOLEAN" />
    <field number="98" name="EncryptMethod" type="INT">
      <value enum="0" description="NONE" />
    </field>
    <field number="102" name="CxlRejReason" type="INT">
      <value enum="0" description="TOO_LATE" />
      <value enum="1" description="UNKNOWN_ORDER" />
      <value enum="2" description="EXCHANGE_OPTION" />
      <value enum="6" description="DUPLICATE_CLORDID" />
    </field>
    <field number="103" name="OrdRejReason" type="INT">
      <value enum="0" description="EXCHANGE_OPTION" />
      <value enum="1" description="UNKNOWN_SYMBOL" />
      <value enum="2" description="EXCHANGE_CLOSED" />
      <value enum="3" description="EXCEEDS_LIMIT" />
      <value enum="5" description="UNKNOWN_ORDER" />
      <value enum="6" description="DUPLICATE_ORDER" />
      <value enum="8" description="STALE_ORDER" />
      <value enum="11" description="UNSUPPORTED_CHARACTERISTIC" />
      <value enum="13" description="INCORRECT_QUANTITY" />
      <value enum="15" description="UNKNOWN_ACCOUNT" />
    </field>
    <field number="107" name="SecurityDesc" type="STRING" />
    <field number="108" name="HeartBtInt" type="INT" />
    <field number="110" name="MinQty" type="QTY" />
    <field number="111" name="MaxFloor" type="QTY" />
    <field number="112" name="TestReqID" type="STRING" />
    <field number="115" name="OnBehalfOfCompID" type="STRING" />
    <field number="116" name="OnBehalfOfSubID" type="STRING" />
    <field number="117" name="QuoteID" type="STRING" />
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP" />
    <field number="123" name="GapFillFlag" type="BOOLEAN" />
    <field number="128" name="DeliverToCompID" type="STRING" />
    <field number="129" name="DeliverToSubID" type="STRING" />
    <field number="131" name="QuoteReqID" type="STRING" />
    <field number="132" name="BidPx" type="PRICE" />
    <field number="133" name="OfferPx" type="PRICE" />
    <field number="134" name="BidSize" type="QTY" />
    <field number="135" name="OfferSize" type="QTY" />
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN" />
    <field number="142" name="SenderLocationID" type="STRING" />
    <field number="143" name="TargetLocationID" type="STRING" />
    <field number="144" name="OnBehalfOfLocationID" type="STRING" />
    <field number="145" name="DeliverToLocationID" type="STRING" />
    <field number="146" name="NoRelatedSym" type="NUMINGROUP" />
    <field number="148" name="Headline" type="STRING" />
    <field number="150" name="ExecType" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="4" description="CANCELED" />
      <value enum="5" description="REPLACED" />
      <value enum="8" description="REJECTED" />
      <value enum="9" description="SUSPENDED" />
      <value enum="C" description="EXPIRED" />
      <value enum="D" description="RESTATED" />
      <value enum="F" description="TRADE" />
      <value enum="H" description="TRADE_CANCEL" />
      <value enum="I" description="ORDER_STATUS" />
    </field>
    <field number="151" name="LeavesQty" type="QTY" />
    <field number="167" name="SecurityType" type="STRING" />
    <field number="200" name="MaturityMonthYear" type="MONTHYEAR" />
    <field number="201" name="PutOrCall" type="INT">
      <value enum="0" description="PUT" />
      <value enum="1" description="CALL" />
    </field>
    <field number="202" name="StrikePrice" type="PRICE" />
    <field number="210" name="MaxShow" type="QTY" />
    <field number="212" name="XmlDataLen" type="LENGTH" />
    <field number="213" name="XmlData" type="DATA" />
    <field number="231" name="ContractMultiplier" type="FLOAT" />
    <field number="262" name="MDReqID" type="STRING" />
    <field number="263" name="SubscriptionRequestType" type="CHAR">
      <value enum="0" description="SNAPSHOT" />
      <value enum="1" description="SNAPSHOT_AND_UPDATES" />
      <value enum="2" description="UNSUBSCRIBE" />
    </field>
    <field number="264" name="MarketDepth" type="INT" />
    <field number="265" name="MDUpdateType" type="INT">
      <value enum="0" description="FULL_REFRESH" />
      <value enum="1" description="INCREMENTAL_REFRESH" />
    </field>
    <field number="267" name="NoMDEntryTypes" type="NUMINGROUP" />
    <field number="268" name="NoMDEntries" type="NUMINGROUP" />
    <field number="269" name="MDEntryType" type="CHAR">
      <value enum="0" description="BID" />
      <value enum="1" description="OFFER" />
      <value enum="2" description="TRADE" />
      <value enum="3" description="INDEX_VALUE" />
      <value enum="4" description="OPENING_PRICE" />
      <value enum="5" description="CLOSING_PRICE" />
      <value enum="6" description="SETTLEMENT_PRICE" />
      <value enum="7" description="HIGH" />
      <value enum="8" description="LOW" />
      <value enum="9" description="VWAP" />
      <value enum="A" description="IMBALANCE" />
      <value enum="B" description="TRADE_VOLUME" />
      <value enum="C" description="OPEN_INTEREST" />
    </field>
    <field number="270" name="MDEntryPx" type="PRICE" />
    <field number="271" name="MDEntrySize" type="QTY" />
    <field number="278" name="MDEntryID" type="STRING" />
    <field number="279" name="MDUpdateAction" type="CHAR">
      <value enum="0" description="NEW" />
      <value enum="1" description="CHANGE" />
      <value enum="2" description="DELETE" />
    </field>
    <field number="281" name="MDReqRejReason" type="CHAR">
      <value enum="0" description="UNKNOWN_SYMBOL" />
      <value enum="1" description="DUPLICATE_MDREQID" />
      <value enum="2" description="INSUFFICIENT_BANDWIDTH" />
      <value enum="5" description="UNSUPPORTED_MARKETDEPTH" />
      <value enum="8" description="UNSUPPORTED_MDENTRYTYPE" />
    </field>
    <field number="293" name="DefBidSize" type="QTY" />
    <field number="294" name="DefOfferSize" type="QTY" />
    <field number="295" name="NoQuoteEntries" type="NUMINGROUP" />
    <field number="296" name="NoQuoteSets" type="NUMINGROUP" />
    <field number="297" name="QuoteStatus" type="INT">
      <value enum="0" description="ACCEPTED" />
      <value enum="1" description="CANCELED_FOR_SYMBOL" />
      <value enum="4" description="CANCELED_ALL" />
      <value enum="5" description="REJECTED" />
      <value enum="6" description="REMOVED_FROM_MARKET" />
    </field>
    <field number="298" name="QuoteCancelType" type="INT">
      <value enum="1" description="FOR_SYMBOLS" />
      <value enum="4" description="ALL" />
    </field>
    <field number="299" name="QuoteEntryID" type="STRING" />
    <field number="302" name="QuoteSetID" type="STRING" />
    <field number="304" name="TotNoQuoteEntries" type="INT" />
    <field number="320" name="SecurityReqID" type="STRING" />
    <field number="321" name="SecurityRequestType" type="INT">
      <value enum="0" description="IDENTITY_AND_SPECIFICATIONS" />
      <value enum="1" description="IDENTITY_FOR_SPECIFICATIONS" />
    </field>
    <field number="322" name="SecurityResponseID" type="STRING" />
    <field number="323" name="SecurityResponseType" type="INT">
      <value enum="1" description="ACCEPTED" />
      <value enum="6" description="CANNOT_MATCH" />
    </field>
    <field number="324" name="SecurityStatusReqID" type="STRING" />
    <field number="325" name="UnsolicitedIndicator" type="BOOLEAN" />
    <field number="326" name="SecurityTradingStatus" type="INT">
      <value enum="2" description="TRADING_HALT" />
      <value enum="17" description="READY_TO_TRADE" />
      <value enum="18" description="NOT_AVAILABLE" />
      <value enum="20" description="UNKNOWN" />
      <value enum="21" description="PRE_OPEN" />
    </field>
    <field number="335" name="TradSesReqID" type="STRING" />
    <field number="336" name="TradingSessionID" type="STRING" />
    <field number="340" name="TradSesStatus" type="INT">
      <value enum="1" description="HALTED" />
      <value enum="2" description="OPEN" />
      <value enum="3" description="CLOSED" />
      <value enum="4" description="PRE_OPEN" />
      <value enum="6" description="REQUEST_REJECTED" />
    </field>
    <field number="347" name="MessageEncoding" type="STRING" />
    <field number="354" name="EncodedTextLen" type="LENGTH" />
    <field number="355" name="EncodedText" type="DATA" />
    <field number="368" name="QuoteEntryRejectReason" type="INT">
      <value enum="1" description="UNKNOWN_SYMBOL" />
      <value enum="2" description="EXCHANGE_CLOSED" />
      <value enum="3" description="EXCEEDS_LIMIT" />
      <value enum="7" description="INVALID_SPREAD" />
      <value enum="8" description="INVALID_PRICE" />
      <value enum="9" description="NOT_AUTHORIZED" />
    </field>
    <field number="369" name="LastMsgSeqNumProcessed" type="SEQNUM" />
    <field number="371" name="RefTagID" type="INT" />
    <field number="372" name="RefMsgType" type="STRING" />
    <field number="373" name="SessionRejectReason" type="INT" />
    <field number="378" name="ExecRestatementReason" type="INT">
      <value enum="8" description="EXCHANGE_OPTION" />
    </field>
    <field number="379" name="BusinessRejectRefID" type="STRING" />
    <field number="380" name="BusinessRejectReason" type="INT" />
    <field number="383" name="MaxMessageSize" type="LENGTH" />
    <field number="384" name="NoMsgTypes" type="NUMINGROUP" />
    <field number="385" name="MsgDirection" type="CHAR">
      <value enum="R" description="RECEIVE" />
      <value enum="S" description="SEND" />
    </field>
    <field number="386" name="NoTradingSessions" type="NUMINGROUP" />
    <field number="393" name="TotNoRelatedSym" type="INT" />
    <field number="432" name="ExpireDate" type="LOCALMKTDATE" />
    <field number="434" name="CxlRejResponseTo" type="CHAR">
      <value enum="1" description="CANCEL" />
      <value enum="2" description="REPLACE" />
    </field>
    <field number="442" name="MultiLegReportingType" type="CHAR">
      <value enum="2" description="LEG" />
      <value enum="3" description="MULTILEG" />
    </field>
    <field number="447" name="PartyIDSource" type="CHAR" />
    <field number="448" name="PartyID" type="STRING" />
    <field number="452" name="PartyRole" type="INT" />
    <field number="453" name="NoPartyIDs" type="NUMINGROUP" />
    <field number="461" name="CFICode" type="STRING" />
    <field number="464" name="TestMessageIndicator" type="BOOLEAN" />
    <field number="487" name="TradeReportTransType" type="INT">
      <value enum="0" description="NEW" />
      <value enum="1" description="CANCEL" />
    </field>
    <field number="527" name="SecondaryExecID" type="STRING" />
    <field number="530" name="MassCancelRequestType" type="CHAR">
      <value enum="1" description="FOR_SECURITY" />
      <value enum="2" description="FOR_UNDERLYING" />
      <value enum="3" description="FOR_PRODUCT" />
      <value enum="4" description="FOR_CFICODE" />
      <value enum="5" description="FOR_SECURITYTYPE" />
      <value enum="6" description="FOR_TRADING_SESSION" />
      <value enum="7" description="ALL" />
    </field>
    <field number="531" name="MassCancelResponse" type="CHAR">
      <value enum="0" description="REJECTED" />
      <value enum="1" description="FOR_SECURITY" />
      <value enum="7" description="ALL" />
    </field>
    <field number="532" name="MassCancelRejectReason" type="CHAR">
      <value enum="0" description="NOT_SUPPORTED" />
      <value enum="1" description="UNKNOWN_SECURITY" />
    </field>
    <field number="533" name="TotalAffectedOrders" type="INT" />
    <field number="541" name="MaturityDate" type="LOCALMKTDATE" />
    <field number="552" name="NoSides" type="NUMINGROUP" />
    <field number="553" name="Username" type="STRING" />
    <field number="554" name="Password" type="STRING" />
    <field number="555" name="NoLegs" type="NUMINGROUP" />
    <field number="556" name="LegCurrency" type="CURRENCY" />
    <field number="559" name="SecurityListRequestType" type="INT">
      <value enum="0" description="SYMBOL" />
      <value enum="4" description="ALL" />
    </field>
    <field number="560" name="SecurityRequestResult" type="INT">
      <value enum="0" description="VALID" />
      <value enum="2" description="NONE_FOUND" />
    </field>
    <field number="564" name="LegPositionEffect" type="CHAR" />
    <field number="570" name="PreviouslyReported" type="BOOLEAN" />
    <field number="571" name="TradeReportID" type="STRING" />
    <field number="572" name="TradeReportRefID" type="STRING" />
    <field number="584" name="MassStatusReqID" type="STRING" />
    <field number="585" name="MassStatusReqType" type="INT">
      <value enum="1" description="FOR_SECURITY" />
      <value enum="7" description="ALL" />
    </field>
    <field number="600" name="LegSymbol" type="STRING" />
    <field number="602" name="LegSecurityID" type="STRING" />
    <field number="608" name="LegCFICode" type="STRING" />
    <field number="609" name="LegSecurityType" type="STRING" />
    <field number="610" name="LegMaturityMonthYear" type="MONTHYEAR" />
    <field number="611" name="LegMaturityDate" type="LOCALMKTDATE" />
    <field number="612" name="LegStrikePrice" type="PRICE" />
    <field number="614" name="LegContractMultiplier" type="FLOAT" />
    <field number="620" name="LegSecurityDesc" type="STRING" />
    <field number="623" name="LegRatioQty" type="FLOAT" />
    <field number="624" name="LegSide" type="CHAR">
      <value enum="1" description="BUY" />
      <value enum="2" description="SELL" />
    </field>
    <field number="625" name="TradingSessionSubID" type="STRING" />
    <field number="627" name="NoHops" type="NUMINGROUP" />
    <field number="628" name="HopCompID" type="STRING" />
    <field number="629" name="HopSendingTime" type="UTCTIMESTAMP" />
    <field number="630" name="HopRefID" type="SEQNUM" />
    <field number="637" name="LegLastPx" type="PRICE" />
    <field number="658" name="QuoteRequestRejectReason" type="INT">
      <value enum="1" description="UNKNOWN_SYMBOL" />
      <value enum="2" description="EXCHANGE_CLOSED" />
      <value enum="3" description="EXCEEDS_LIMIT" />
      <value enum="99" description="OTHER" />
    </field>
    <field number="687" name="LegQty" type="QTY" />
    <field number="789" name="NextExpectedMsgSeqNum" type="SEQNUM" />
    <field number="790" name="OrdStatusReqID" type="STRING" />
    <field number="828" name="TrdType" type="INT">
      <value enum="1" description="BLOCK_TRADE" />
    </field>
    <field number="856" name="TradeReportType" type="INT">
      <value enum="0" description="SUBMIT" />
      <value enum="1" description="ALLEGED" />
      <value enum="2" description="ACCEPT" />
      <value enum="6" description="CANCEL" />
    </field>
    <field number="870" name="NoInstrAttrib" type="NUMINGROUP" />
    <field number="871" name="InstrAttribType" type="INT">
      <value enum="99" description="TEXT" />
    </field>
    <field number="872" name="InstrAttribValue" type="STRING" />
    <field number="880" name="TrdMatchID" type="STRING" />
    <field number="893" name="LastFragment" type="BOOLEAN" />
    <field number="911" name="TotNumReports" type="INT" />
    <field number="912" name="LastRptRequested" type="BOOLEAN" />
    <field number="939" name="TrdRptStatus" type="INT">
      <value enum="0" description="ACCEPTED" />
      <value enum="1" description="REJECTED" />
    </field>
    <field number="2362" name="SelfMatchPreventionID" type="STRING" />
    <field number="9001" name="DisconnectDelayMs" type="LENGTH" />
    <field number="9002" name="CancelOnDisconnect" type="BOOLEAN" />
    <field number="9003" name="ProtectionWindowMs" type="LENGTH" />
    <field number="9004" name="ProtectionVolume" type="LENGTH" />
    <field number="9005" name="ProtectionDelta" type="LENGTH" />
  </fields>
</fix>
