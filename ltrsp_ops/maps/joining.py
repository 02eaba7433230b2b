"""GeoJSON lines carry no junctions, so they are joined to each other and to the extract where they meet."""

import numpy as np

from ltrsp_ops.maps.nearby import SAMPLE_KM, SegmentIndex, samples, uncrowded
from ltrsp_ops.maps.network import SAME_SPOT_KM, Floats, Ints, Mask, Network, distinct, offsets_km

_BATCH = 5_000  # segments whose crossings are sought at once, which bounds the memory

# Two segments and the share of each at which they meet.
Meetings = tuple[Ints, Ints, Floats, Floats]


def joined(network: Network, first_own_way: int, reach_km: float) -> Network:
    """The ways from `first_own_way` on came from GeoJSON."""
    own = np.flatnonzero(network.way >= first_own_way)
    (public, public_spots), (drawn, drawn_spots) = (
        samples(network, np.arange(own[0])),
        uncrowded(network, own),
    )
    index = SegmentIndex(network, (np.append(public, drawn), np.vstack([public_spots, drawn_spots])))
    is_level = network.is_level(slice(None))
    found = [_ends_near_roads(network, index, own, is_level, reach_km)]
    found += [
        _crossings(network, index, some, is_level) for some in np.array_split(own, len(own) // _BATCH + 1)
    ]
    ones, others, one_shares, other_shares = (np.concatenate(column) for column in zip(*found, strict=True))
    network, points = network.split(np.append(ones, others), np.append(one_shares, other_shares))
    pairs = np.unique(np.sort(points.reshape(2, -1).T, axis=1), axis=0)
    return network.with_connectors(pairs[pairs[:, 0] != pairs[:, 1]])


def _ends_near_roads(network: Network, index: SegmentIndex, own: Ints, is_level: Mask, km: float) -> Meetings:
    """Each end meets the extract's nearest road, and a loose end the nearest other line too.

    Ends that meet a line look for no other, or a short bridge would be bypassed by its own approaches.
    """
    is_first = np.diff(network.way, prepend=-1) != 0
    is_last = np.append(is_first[1:], True)
    segments = np.append(own[is_first[own]], own[is_last[own]])
    sides = (np.arange(len(segments)) >= is_first[own].sum()).astype(int)
    tips = network.ends[segments, sides]
    is_loose = np.bincount(network.ends[own].ravel())[tips] == 1
    hits = index.within(network.points[tips], max(km, SAME_SPOT_KM))
    at_its_end = (is_first[hits.segment] & (hits.share < 0.01)) | (
        is_last[hits.segment] & (hits.share > 0.99)
    )
    is_other = network.way[hits.segment] != network.way[segments[hits.asked]]
    hits = hits.where(is_other & (is_level[hits.segment] | at_its_end | (hits.km <= SAME_SPOT_KM)))
    on_own = hits.segment >= own[0]
    wanted = np.flatnonzero(~on_own | is_loose[hits.asked])
    met = hits.where(wanted[np.unique((2 * hits.asked + on_own)[wanted], return_index=True)[1]])
    return segments[met.asked], met.segment, sides[met.asked].astype(float), met.share


def _crossings(network: Network, index: SegmentIndex, own: Ints, is_level: Mask) -> Meetings:
    sampled, spots = samples(network, own[is_level[own]])
    asked, others = index.candidates(spots, np.minimum(network.km(sampled), SAMPLE_KM) / 2 + SAME_SPOT_KM)
    ones, others = divmod(distinct(sampled[asked] * len(network.ends) + others), len(network.ends))
    keep = (others < ones) & is_level[others] & (network.way[ones] != network.way[others])
    ones, others = ones[keep], others[keep]
    apart = (network.ends[ones][:, :, None] != network.ends[others][:, None, :]).all(axis=(1, 2))
    ones, others = ones[apart], others[apart]
    origin = network.points[network.ends[ones, 0]]
    run, start, end = (
        offsets_km(network.points[point], origin)
        for point in (network.ends[ones, 1], *network.ends[others].T)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.array([_cross(start, end - start), _cross(start, run)]) / _cross(run, end - start)
        beyond_km = (abs(shares - 0.5) - 0.5) * np.linalg.norm([run, end - start], axis=2)
    meet = (beyond_km <= SAME_SPOT_KM).all(axis=0)
    return ones[meet], others[meet], shares[0, meet].clip(0, 1), shares[1, meet].clip(0, 1)


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
