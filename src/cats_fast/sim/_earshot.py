"""Whose frames keep a waking radio on under low-power listening."""

import numpy as np
from scipy.sparse import csr_array

from cats_fast.sim._links import Links
from cats_fast.sim._radio import LOCK_DB, Radio
from cats_fast.sim._routes import Routes


def earshot_of(links: Links, radio: Radio, routes: Routes) -> csr_array:
    """1 where a sender (rows) makes the channel busy for a node (columns), as in a check before sending.

    That is where the node could lock on the frame, or its power alone is enough. Parent and child always hear
    each other.
    """
    is_heard = links.gain_db > (links.noise_dbm + LOCK_DB[radio.curve])[links.target]
    is_heard |= links.gain_db >= radio.busy_dbm
    is_heard[routes.up[routes.up >= 0]] = is_heard[routes.down[routes.down >= 0]] = True
    count, hearers = len(links.ids), links.target[is_heard]
    offsets = links.source[is_heard].searchsorted(np.arange(count + 1))
    return csr_array((np.ones(len(hearers)), hearers, offsets), shape=(count, count))
