"""A first-come, first-served queue with Poisson arrivals: M/G/c."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from simout.arrays import Floats
from simout.errors import OptionError
from simout.models.service import Service, exponential
from simout.models.streams import CHUNK, Columns, require_positive, spans, stream

_ARRIVALS, _SERVICES, _BACKLOG = range(3)
_MOST_AT_ONCE = 10_000_000


@dataclass(frozen=True)
class Queue:
    """The `backlog` is in the system at time 0. It delays the arrivals, and has no rows itself."""

    arrival_rate: float = 0.8
    service: Service = field(default_factory=Service)
    servers: int = 1
    backlog: int = 0

    def __post_init__(self) -> None:
        require_positive("arrival rate", self.arrival_rate)
        if not 1 <= self.servers <= _MOST_AT_ONCE:
            raise OptionError(f"There are {self.servers} servers. Give 1 to {_MOST_AT_ONCE:,}.")
        if not 0 <= self.backlog <= _MOST_AT_ONCE:
            raise OptionError(f"The backlog is {self.backlog}. Give 0 to {_MOST_AT_ONCE:,}.")

    @property
    def load(self) -> float:
        """The share of time that a server is busy. From 1 up there is no steady state."""
        return self.arrival_rate * self.service.mean / self.servers

    @property
    def mean_wait(self) -> float | None:
        """The mean wait before service in steady state. None if there is none, or no formula."""
        if self.load >= 1 or (self.servers > 1 and self.service.distribution != "exponential"):
            return None
        # Erlang's C formula; with one server it is the load, and this is Pollaczek-Khinchine.
        c, offered = self.servers, self.load * self.servers
        full = math.exp(special.xlogy(c, offered) - offered - math.lgamma(c + 1))
        delayed = full / (full + (1 - self.load) * float(special.pdtr(c - 1, offered)))
        return delayed * self.service.mean * (1 + self.service.variation**2) / (2 * (c - offered))

    @property
    def mean_in_system(self) -> float | None:
        """The time average in steady state, by Little's law."""
        wait = self.mean_wait
        return None if wait is None else self.arrival_rate * (wait + self.service.mean)

    def chunks(
        self, n: int, seed: int, replication: int = 0, size: int = CHUNK
    ) -> Iterator[Columns]:
        """The first `n` arrivals, in the columns customer, arrival, wait and service."""
        return self._customers(self._opening(seed, replication)[0], n, seed, replication, size)

    def path_chunks(
        self, n: int, seed: int, replication: int = 0, size: int = CHUNK
    ) -> Iterator[Columns]:
        """The columns time and in_system, at time 0 and at each event up to the n-th arrival."""
        servers, leaving = self._opening(seed, replication)
        yield {"time": np.zeros(1), "in_system": np.array([self.backlog])}
        for chunk in self._customers(servers, n, seed, replication, size):
            arrivals, present = chunk["arrival"], len(leaving)
            leaving = np.concatenate([leaving, arrivals + chunk["wait"] + chunk["service"]])
            gone = leaving < arrivals[-1]
            times, leaving = np.concatenate([arrivals, leaving[gone]]), leaving[~gone]
            order = np.argsort(times, kind="stable")
            steps = np.where(order < len(arrivals), 1, -1)
            yield {"time": times[order], "in_system": present + np.cumsum(steps)}

    def _opening(self, seed: int, replication: int) -> tuple["_Servers", Floats]:
        """The servers once they have taken on the backlog, and the times at which it leaves."""
        servers = _OneServer() if self.servers == 1 else _ManyServers(self.servers)
        services = self.service.times(stream(seed, replication, _BACKLOG).random(self.backlog))
        return servers, servers.waits(np.zeros(self.backlog), services) + services

    def _customers(
        self, servers: "_Servers", n: int, seed: int, replication: int, size: int
    ) -> Iterator[Columns]:
        for_arrivals = stream(seed, replication, _ARRIVALS)
        for_services = stream(seed, replication, _SERVICES)
        clock = 0.0
        for start, count in spans(n, size):
            gaps = exponential(for_arrivals.random(count)) / self.arrival_rate
            gaps[0] += clock
            arrivals = np.cumsum(gaps)
            clock = float(arrivals[-1])
            services = self.service.times(for_services.random(count))
            yield {
                "customer": np.arange(start + 1, start + count + 1),
                "arrival": arrivals,
                "wait": servers.waits(arrivals, services),
                "service": services,
            }


class _OneServer:
    """Lindley's recursion without a loop: a random walk, less its lowest point so far."""

    def __init__(self) -> None:
        self._work = 0.0
        self._lowest = 0.0

    def waits(self, arrivals: Floats, services: Floats) -> Floats:
        work = np.cumsum(np.concatenate([[self._work], services]))
        walk = work[:-1] - arrivals
        lowest = np.minimum.accumulate(np.concatenate([[self._lowest], walk]))
        self._work, self._lowest = float(work[-1]), float(lowest[-1])
        return np.asarray(walk - lowest[1:])


class _ManyServers:
    """Each customer takes the server that is free first."""

    def __init__(self, count: int) -> None:
        self._free_at = [0.0] * count

    def waits(self, arrivals: Floats, services: Floats) -> Floats:
        free_at, starts = self._free_at, []
        for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
            start = max(arrival, free_at[0])
            heapq.heapreplace(free_at, start + service)
            starts.append(start)
        return np.asarray(starts - arrivals)


_Servers = _OneServer | _ManyServers
