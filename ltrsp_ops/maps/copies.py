"""GeoJSON may draw a road that is on the map already. What restricts or closes a road holds on its copies."""

from collections.abc import Sequence

import numpy as np

from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.maps.nearby import SAMPLE_KM, Hits, SegmentIndex, headings, samples, uncrowded
from ltrsp_ops.maps.network import SAME_SPOT_KM, Floats, Ints, Network, distinct
from ltrsp_ops.maps.tags import Rules
from ltrsp_ops.text.encoding import Warn

# A line is a copy of another if it keeps this near and this parallel, for half of the other or for so long.
_BESIDE_KM, _MOST_ANGLE, _LONG_KM = 0.02, np.radians(35), 0.2
_BATCH = 1000  # spots asked about at once, which bounds the memory
_NOT_FOR_COPIES = ("oneway", "maxspeed", "width")


def with_signs(
    network: Network, signs: Sequence[tuple[float, float, Rules]], reach_km: float, warn: Warn
) -> Network:
    """With each restricting point on its nearest road. One exported from OpenStreetMap lies exactly on it."""
    if not signs:
        return network
    reach = np.array([max(reach_km * kind.is_own, SAME_SPOT_KM) for *_, kind in signs])
    hits = SegmentIndex(network).within(np.array([(lat, lon) for lon, lat, _ in signs]), reach).nearest()
    for lon, lat, kind in (signs[at] for at in np.setdiff1d(np.arange(len(signs)), hits.asked)):
        if kind.is_own:
            warn(f"Note: GeoJSON points that are on no road restrict nothing, as at {lat:.5f},{lon:.5f}.")
            break
    return network.with_barriers(hits.segment, hits.share, [signs[at][2] for at in hits.asked])


def with_copies_restricted(network: Network) -> Network:
    """With barriers across each copy of a restricted way, or of a way that has a barrier."""
    if not (is_own := network.is_own(slice(None))).any():
        return network
    inherited = [_inherited(kind) for kind in network.kinds]
    kind_at = np.full(len(network.points), -1)
    kind_at[network.barriers[:, 0]] = network.barriers[:, 1]
    barred, side = np.nonzero(kind_at[network.ends] >= 0)
    is_restricted = np.array([bool(kind.restrictions) for kind in inherited])[network.way_kind[network.way]]
    originals = np.flatnonzero(is_restricted | np.isin(network.way, network.way[barred]))
    if not len(originals):
        return network
    if len(public := originals[~is_own[originals]]):  # few of these are near any line of the company's
        drawn = SegmentIndex(network, samples(network, np.flatnonzero(is_own)))
        sampled, spots = samples(network, public)
        near = network.way[sampled[drawn.rough_km(spots, SAMPLE_KM) <= SAMPLE_KM]]
        originals = originals[is_own[originals] | np.isin(network.way[originals], near)]

    index, (sampled, spots) = SegmentIndex(network), uncrowded(network, originals, by_kind=True)
    along = _alongside(network, index, sampled, spots)
    way_count, km = len(network.way_kind), network.km()
    pairs = network.way[sampled[along.asked]].astype(int) * way_count + network.way[along.segment]
    distinct_pairs, pair_of = np.unique(pairs, return_inverse=True)
    shared_km = np.bincount(pair_of, (km / (km // SAMPLE_KM + 1))[sampled[along.asked]], len(distinct_pairs))
    needed_km = np.minimum(np.bincount(network.way, km)[distinct_pairs // way_count] / 2, _LONG_KM)
    copied = distinct_pairs[shared_km >= needed_km]
    along = along.where(np.isin(pairs, copied))
    points = network.ends[barred, side]
    across = _alongside(network, index, barred, network.points[points])
    pairs = network.way[barred[across.asked]].astype(int) * way_count + network.way[across.segment]
    across = across.where(np.isin(pairs, copied))

    kinds = np.append(network.way_kind[network.way[sampled[along.asked]]], kind_at[points[across.asked]])
    segments, shares = np.append(along.segment, across.segment), np.append(along.share, across.share)
    # A line drawn over a private road is the company's own.
    own_kinds = (network.kinds[kind] for kind in network.way_kind[network.way[segments]])
    adds = {
        at: inherited[kind]._replace(is_own=own.is_own)
        for at, (kind, own) in enumerate(zip(kinds, own_kinds, strict=True))
        if not set(inherited[kind].restrictions) <= set(own.restrictions)
    }
    return network.with_barriers(segments[list(adds)], shares[list(adds)], list(adds.values()))


def and_copies(network: Network, segments: Ints) -> Ints:
    """The segments, and after them those that run along them."""
    if not len(segments) or not any(kind.is_own for kind in network.kinds):
        return segments
    sampled, spots = uncrowded(network, segments)
    margin, ends = 10 * _BESIDE_KM / KM_PER_DEGREE, network.points[network.ends]
    is_near = (ends.max(axis=1) >= spots.min(axis=0) - margin) & (
        ends.min(axis=1) <= spots.max(axis=0) + margin
    )
    index = SegmentIndex(network, samples(network, np.flatnonzero(is_near.all(axis=1))))
    hits = _alongside(network, index, sampled, spots)
    # A side road that forks off runs along the start of a long stretch, and is not closed with it.
    ways, counts = np.unique(network.way[hits.segment], return_counts=True)
    is_copy = counts >= min(len(spots) / 2, 2 * _LONG_KM / SAMPLE_KM)
    copies = distinct(hits.segment[np.isin(network.way[hits.segment], ways[is_copy])])
    return np.append(segments, np.setdiff1d(copies, segments))


def _inherited(kind: Rules) -> Rules:
    return Rules(
        restrictions=tuple(pair for pair in kind.restrictions if not pair[0].startswith(_NOT_FOR_COPIES))
    )


def _alongside(network: Network, index: SegmentIndex, segments: Ints, spots: Floats) -> Hits:
    """For spots on segments, the nearest point of each way that runs past, if the company drew either."""
    is_first, found = np.diff(network.way, prepend=-1) != 0, []
    is_last, is_own = np.append(is_first[1:], True), network.is_own(slice(None))
    for some in np.array_split(np.arange(len(spots)), len(spots) // _BATCH + 1):
        hits = index.within(spots[some], _BESIDE_KM)
        hits = hits.where(
            np.unique(hits.asked * len(network.way_kind) + network.way[hits.segment], return_index=True)[1]
        )
        ones, others = segments[some[hits.asked]], hits.segment
        stops_short = (is_first[others] & (hits.share == 0)) | (is_last[others] & (hits.share == 1))
        is_parallel = abs(np.sin(headings(network, ones) - headings(network, others))) <= np.sin(_MOST_ANGLE)
        counts = (network.way[ones] != network.way[others]) & (is_own[ones] | is_own[others])
        found.append(hits._replace(asked=some[hits.asked]).where(counts & is_parallel & ~stops_short))
    return Hits(*(np.concatenate(column) for column in zip(*found, strict=True)))
