"""The trial's false alarms, and the closed form's, beside those counted in service."""

from validation.false_alarms import GROUNDS, WINDOWS, rows
from validation.topics.markdown import table


def section() -> str:
    return section_of([row for group in GROUNDS for row in rows(group)])


def section_of(found) -> str:
    header = ("Case", "Change", "Rule", "Pfa", "Counted", "Trial (95%)", "Closed form")
    return f"""## False alarms

A radar watches 60 m of runway with its lights, joints and signs, at a Pfa loose enough to count
alarms. It is a rotating one at 76.5 GHz, unless the case names a platform. Alarms are counted in
{WINDOWS} scans of service on each of 4 to 40 grounds that the trial did not see. The last two
columns are over that count. The goal for the trial is a factor of 2, and its misses are in bold.
The closed form errs high where joints are the clutter, since their threshold has a margin.

With no change detection, the same spots of clutter recur in every scan, and the trial gives the
rate of its own ground. Where a ground has less than one such spot on average, the trial and the
count can differ tenfold, as they do for the fixed mast with 2 of 2 at a Pfa of 0.005. The trial
also errs high, by about 30% for the arc, because the detector drops weak peaks among the sidelobes
of bright lights, and a square's image holds fewer of those lights than a whole image does.

{table(header, found)}"""
