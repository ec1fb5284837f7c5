"""The virtual machine: instrument servers on loopback, with a bearing behind them."""
