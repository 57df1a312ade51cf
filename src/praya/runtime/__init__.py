"""What every service needs: settings, logs, metrics, health and a clean stop."""
