import csv

import mesa


class Person(mesa.Agent):
    state = "susceptible"

    def step(self):
        if self.state == "infected":
            other = self.random.choice(self.model.people)
            if other.state == "susceptible" and self.random.random() < self.model.beta:
                other.state = "infected"
            if self.random.random() < self.model.gamma:
                self.state = "recovered"


class Outbreak(mesa.Model):
    def __init__(self, beta, gamma, seed):
        super().__init__(rng=seed)
        self.beta, self.gamma = beta, gamma
        self.people = list(Person.create_agents(self, 40))
        for person in self.people[:5]:
            person.state = "infected"
        self.datacollector = mesa.DataCollector({"infected": self.infected})
        self.datacollector.collect(self)

    def infected(self):
        return sum(person.state == "infected" for person in self.people)

    def step(self):
        # batch_run leaves out a run's last record, so go on for one step after the extinction.
        self.running = self.infected() > 0
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)


sweep = {"beta": [0.05, 0.1, 0.2, 0.3, 0.4], "gamma": [0.1, 0.15, 0.25], "seed": range(30)}
rows = mesa.batch_run(
    Outbreak, sweep, max_steps=60, data_collection_period=1, display_progress=False
)
with open("outbreaks.csv", "w", newline="") as file:
    table = csv.DictWriter(file, rows[0])
    table.writeheader()
    table.writerows(rows)
