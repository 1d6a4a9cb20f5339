import mesa
import pandas as pd


class Person(mesa.Agent):
    knows = False

    def step(self):
        if self.knows and self.random.random() < self.model.chattiness:
            self.random.choice(self.model.people).knows = True


class Rumour(mesa.Model):
    def __init__(self, chattiness, seed):
        super().__init__(rng=seed)
        self.chattiness = chattiness
        self.people = list(Person.create_agents(self, 60))
        for person in self.people[:6]:
            person.knows = True
        self.datacollector = mesa.DataCollector({"informed": self.informed})
        self.datacollector.collect(self)

    def informed(self):
        return sum(person.knows for person in self.people)

    def step(self):
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)
        self.running = self.informed() < len(self.people)


sweep = {"chattiness": [0.1, 0.2, 0.4], "seed": range(30)}
rows = mesa.batch_run(Rumour, sweep, max_steps=30, data_collection_period=1, display_progress=False)
pd.DataFrame(rows).to_csv("sweep.csv", index=False)
