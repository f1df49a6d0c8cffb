"""A network design instance as Lagrangian rows."""

from lpcompare.design.instance import NetworkDesign
from lpcompare.fields import frozen
from lpcompare.lagrangian.rows import Rows


def rows_of(instance: NetworkDesign) -> Rows:
    """Holds a transposed copy of the instance's costs."""
    ends = instance.tail, instance.head, instance.origin, instance.destination
    return Rows(instance.fixed_cost, frozen(instance.cost.T.copy()), *ends, instance.grid.integral)
