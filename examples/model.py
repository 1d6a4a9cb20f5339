import random
import signal

import simpy

signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # end quietly when the reader has enough
random.seed(1)


def customer(env, server):
    arrived = env.now
    with server.request() as turn:
        yield turn
        print(env.now - arrived)
        yield env.timeout(random.expovariate(1.0))


def arrivals(env, server):
    while True:
        yield env.timeout(random.expovariate(0.5))
        env.process(customer(env, server))


print("wait")
env = simpy.Environment()
env.process(arrivals(env, simpy.Resource(env)))
env.run()
