"""The page or text message that each driver, contractor, block and mill is handed."""
