import random
from pathlib import Path

Path("logs").mkdir()
for load in (0.4, 0.5, 0.6, 0.7, 0.8, 0.9):
    for seed in range(1, 21):
        draws, queued, lines = random.Random(seed), 0.0, ["packet,delay"]
        for packet in range(4000):
            queued = max(queued - draws.expovariate(load), 0) + draws.expovariate(1)
            lines.append(f"{packet},{queued:.4f}")
        Path(f"logs/load{load}_seed{seed}.csv").write_text("\n".join(lines) + "\n")
