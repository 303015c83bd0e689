"""The searches. Each proposes witnesses and says how much it covered; `conclusion` decides."""
