"""This index finds a level's first order whose minimum a size meets, without visiting the rest."""

from typing import Final, final

from roundlot.engine.order import Order

NEVER: Final = 1 << 40  # a minimum that no order meets


@final
class MinimumIndex:
    """It is a tournament tree: leaves hold minimums by time, and each node the least below it."""

    def __init__(self) -> None:
        self._slots: list[Order | None] = []
        self._leaves = 1
        self._tree = [NEVER, NEVER]

    @property
    def least(self) -> int:
        return self._tree[1]

    def append(self, order: Order) -> None:
        if len(self._slots) == self._leaves:
            self._compact()
        order.slot = len(self._slots)
        self._slots.append(order)
        self.set(order, order.minimum)

    def remove(self, order: Order) -> None:
        self._slots[order.slot] = None
        self.set(order, NEVER)

    def set(self, order: Order, minimum: int) -> None:
        tree = self._tree
        node = self._leaves + order.slot
        while node and tree[node] != minimum:
            tree[node] = minimum
            minimum = min(minimum, tree[node ^ 1])
            node >>= 1

    def first_met_by(self, shares: int, from_slot: int) -> Order | None:
        if from_slot >= self._leaves or self.least > shares:
            return None
        tree = self._tree
        node = self._leaves + from_slot
        while tree[node] > shares:
            while node & 1:  # a right child: what follows it hangs from higher up
                node >>= 1
            if not node:
                return None
            node += 1
        while node < self._leaves:
            node *= 2
            if tree[node] > shares:
                node += 1
        return self._slots[node - self._leaves]

    def _compact(self) -> None:
        """Drops the empty slots and leaves half of the new tree free, so this is rare."""
        orders = [order for order in self._slots if order is not None]
        self._leaves = 1
        while self._leaves < 2 * len(orders):
            self._leaves *= 2
        self._slots = []
        self._tree = [NEVER] * (2 * self._leaves)
        for order in orders:
            self.append(order)
