"""Lawler's decomposition with the elimination rules of Gafarov's section 1. It holds for unweighted jobs.

Both routines are sequential. The exact search runs on the host, in slices, from an explicit stack.
"""

from typing import NamedTuple

from gpuants.kernels.tardiness.sequence import Jobs
from gpuants.kernels.warp import HUGE, Matrix, Vector, device, tail

# The columns of a frame. `LIST` is where its jobs start in `lists`, and `FREE` where its own part of it starts.
LIST, COUNT, START, FREE, LONGEST, CURSOR, CHOICES, STAGE, PARTIAL, BEST, CHOICE, PLACE, FRAME = range(13)
ENTER, LEFT, RIGHT, NEXT = range(4)
DEPTH, EFFORT, ENTRIES, VALUE, OUTCOME, STATUS = range(6)
RUNNING, SOLVED, FULL = range(3)


class Tree(NamedTuple):
    frames: Matrix  # (jobs + 2, FRAME)
    lists: Vector  # Each frame's jobs but the longest, then its positions, end times and scratch.
    room: int  # In `lists`.
    table: Matrix  # (a power of two, 3) solved subproblems: their jobs, start time, and value
    table_size: int
    status: Vector  # (STATUS,)
    order: Vector  # (jobs,) the answer


@device
def admissible(
    jobs: Jobs, listed: Vector, count: int, start: int, positions: Vector, ends: Vector, costs: Vector
) -> tuple[int, int]:
    """Where the longest job is, and how many positions are worth trying for it.

    Lists those, with its end time at each and the cost of the due-date order with it moved there. Rule 4
    eliminates only on strict inequality: as printed, it loses the optimum on ties.
    """
    longest, now, cost, end = 0, start, 0, start
    for index in range(count):
        job = listed[index]
        now += jobs.length[job]
        cost += max(now - jobs.due[job], 0)
        if jobs.length[job] >= jobs.length[listed[longest]]:
            longest, end = index, now
    length, due = jobs.length[listed[longest]], jobs.due[listed[longest]]
    found, cheapest, reach = 0, HUGE, -HUGE
    for index in range(longest, count):
        following, onward, open_after = 0, HUGE, True
        if index + 1 < count:
            following = listed[index + 1]
            later = end + jobs.length[following]
            onward = cost + max(later - due, 0) - max(end - due, 0)
            onward += max(later - length - jobs.due[following], 0) - max(later - jobs.due[following], 0)
            open_after = end < jobs.due[following]
        if open_after and reach <= end and cost <= min(onward, cheapest):
            positions[found], ends[found], costs[found], found = index, end, cost, found + 1
        cheapest, cost = min(cheapest, cost), onward
        end += jobs.length[following]
        reach = max(reach, jobs.due[following] + jobs.length[following])
    return longest, found


@device
def _look_up(tree: Tree, identity: int, start: int) -> int:
    """The slot that holds a subproblem, or the empty one where it would go."""
    slot = ((identity * 0x1E3779B97F4A7C15 + start) * 0x2545F4914F6CDD1D >> 24) & (tree.table_size - 1)
    while tree.table[slot, 0] and (tree.table[slot, 0] != identity or tree.table[slot, 1] != start):
        slot = (slot + 1) & (tree.table_size - 1)
    return slot


@device
def _trim(jobs: Jobs, listed: Vector, count: int, start: int) -> tuple[int, int]:
    """Drops final jobs that are on time even there. Returns how many remain, and their identity.

    A subproblem is all the jobs between two due dates that are no longer than its longest.
    """
    end, longest = start, 0
    for index in range(count):
        end += jobs.length[listed[index]]
    while count and end <= jobs.due[listed[count - 1]]:
        count -= 1
        end -= jobs.length[listed[count]]
    for index in range(count):
        longest = max(longest, (jobs.length[listed[index]] << 20) + listed[index])
    return count, ((listed[0] << 40) + (listed[count - 1] << 20) + (longest & 0xFFFFF) + 1) if count else 0


@device
def _push(tree: Tree, depth: int, first: int, count: int, start: int, free: int, place: int) -> None:
    frame = tree.frames[depth]
    frame[LIST], frame[COUNT], frame[START], frame[FREE] = first, count, start, free
    frame[STAGE], frame[PLACE] = ENTER, place


@device
def search(_: int, jobs: Jobs, tree: Tree, until: int) -> None:
    """Goes on until the total effort reaches `until`.

    A frame with a `PLACE` writes its jobs into the answer from there, by solving its best choice once more.
    """
    status, lists = tree.status, tree.lists
    depth, effort, value = status[DEPTH], status[EFFORT], status[VALUE]
    while depth >= 0 and effort < until and status[OUTCOME] == RUNNING:
        frame = tree.frames[depth]
        listed, free, place = tail(lists, frame[LIST]), frame[FREE], frame[PLACE]
        if frame[STAGE] == ENTER:
            for index in range(frame[COUNT] if place >= 0 else 0):
                tree.order[place + index] = listed[index]
            count, identity = _trim(jobs, listed, frame[COUNT], frame[START])
            slot, effort = (_look_up(tree, identity, frame[START]) if count > 1 else 0, effort + frame[COUNT] + 60)
            if count < 2:
                value = frame[START] + jobs.length[listed[0]] - jobs.due[listed[0]] if count else 0
                depth -= 1
                continue
            if tree.table[slot, 0] and place < 0:
                value, depth = tree.table[slot, 2], depth - 1
                continue
            if free + 4 * count > tree.room or 4 * status[ENTRIES] > 3 * tree.table_size:
                status[OUTCOME] = FULL
                break
            own = tail(lists, free)
            longest, found = admissible(
                jobs, listed, count, frame[START], tail(own, count), tail(own, 2 * count), tail(own, 3 * count)
            )
            for index in range(count - 1):
                own[index] = listed[index + int(index >= longest)]
            frame[COUNT], frame[LONGEST], frame[CHOICES], effort = (count, listed[longest], found, effort + 3 * count)
            frame[CURSOR], frame[BEST], frame[STAGE] = -1, HUGE, NEXT
        count = frame[COUNT]
        if frame[STAGE] == RIGHT and frame[CURSOR] < frame[CHOICES] and frame[PARTIAL] + value < frame[BEST]:
            frame[BEST], frame[CHOICE] = frame[PARTIAL] + value, frame[CURSOR]
        if frame[STAGE] != LEFT:
            frame[CURSOR] += 1
        writing = frame[CURSOR] == frame[CHOICES] and place >= 0
        if frame[CURSOR] >= frame[CHOICES] and not writing:
            identity = (listed[0] << 40) + (listed[count - 1] << 20) + frame[LONGEST] + 1
            row = tree.table[_look_up(tree, identity, frame[START])]
            status[ENTRIES] += int(row[0] == 0)
            row[0], row[1], row[2], value, depth = identity, frame[START], frame[BEST], frame[BEST], depth - 1
            continue
        choice = frame[CHOICE] if writing else frame[CURSOR]
        position, end = lists[free + count + choice], lists[free + 2 * count + choice]
        if frame[STAGE] != LEFT:
            frame[STAGE] = LEFT
            _push(tree, depth + 1, free, position, frame[START], free + 3 * count, place if writing else -1)
        else:
            frame[PARTIAL], frame[STAGE] = value + max(end - jobs.due[frame[LONGEST]], 0), RIGHT
            if writing:
                tree.order[place + position] = frame[LONGEST]
            elif frame[PARTIAL] >= frame[BEST]:
                value = 0
                continue
            after = place + position + 1 if writing else -1
            _push(tree, depth + 1, free + position, count - 1 - position, end, free + 3 * count, after)
        depth += 1
    status[DEPTH], status[EFFORT], status[VALUE] = depth, effort, value
    if depth < 0:
        status[OUTCOME] = SOLVED
