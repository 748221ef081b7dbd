"""A short article in real English, for the rules that compare an edit with the page's own language."""

RIVER = """The '''Wend''' is a river in the north of the country. It rises in the hills and flows south to the sea.

== Course ==
The river begins as a stream on a high moor, where it is fed by many springs. It then runs through a narrow valley \
with steep wooded sides, and passes three villages before it reaches the plain. Below the old bridge it is wide and \
slow, and the tide can be felt for several miles above its mouth.

== History ==
People have lived on the banks of the river since ancient times. In the last century its water drove a dozen mills, \
which ground corn and spun wool for the towns of the coast. Most of the mills were closed after the railway was built, \
and only one of them still has its wheel. A great flood destroyed the harbour in 1891.

== Wildlife ==
Salmon come up the river every autumn, and otters have returned now that the water is clean again. The marshes near \
the sea are a nature reserve, where thousands of geese and ducks spend the winter."""
