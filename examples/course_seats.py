"""Hand out course seats from a timetable, so that nobody gets two courses that overlap."""

import evenhand as eh

# course: (seats, day, starts, ends), with times in hours
TIMETABLE = {
    "Algorithms": (3, "Monday", 9, 11),
    "Biology": (4, "Monday", 9, 11),
    "Ceramics": (2, "Tuesday", 13, 15),
    "Drama": (3, "Tuesday", 14, 16),
    "Economics": (3, "Tuesday", 15.5, 17),
    "French": (4, "Friday", 10, 12),
}
# Each student spreads 100 points over the courses, in the order above.
POINTS = {
    "Ada": [40, 20, 25, 0, 15, 0],
    "Ben": [30, 0, 35, 20, 10, 5],
    "Cleo": [35, 25, 20, 5, 5, 10],
    "Dev": [0, 10, 45, 30, 15, 0],
    "Eli": [45, 15, 10, 0, 25, 5],
    "Fay": [20, 10, 30, 25, 5, 10],
}


def clashes(timetable):
    """Two courses overlap exactly when one is running as the other starts, so each start gives one category."""
    for day, hour in sorted({(day, starts) for _, day, starts, _ in timetable.values()}):
        running = [course for course, (_, on, starts, ends) in timetable.items() if on == day and starts <= hour < ends]
        if len(running) > 1:
            yield {"name": f"{day} at {hour}", "goods": running, "max_per_agent": 1}


instance = eh.Instance(
    POINTS,
    goods=list(TIMETABLE),
    copies={course: seats for course, (seats, *_) in TIMETABLE.items()},
    max_goods=dict.fromkeys(POINTS, 3) | {"Dev": 2},
    min_goods={"Fay": 3},
    forbidden={"Dev": ["Algorithms"]},
    required={"Cleo": ["French"]},
    categories=list(clashes(TIMETABLE)),
)
result = eh.solve(instance)
for student, courses in result.allocation.items():
    print(f"{student}: {', '.join(courses)}")
print(result.status)
