"""`wiki_monthly`, worked out the plain way in pandas, with none of Harris's code."""

import pandas as pd


def plain_wiki_monthly(out):
    revisions, findings = (pd.read_parquet(out / name) for name in ("revisions", "findings"))
    revisions["month"] = revisions.timestamp.dt.strftime("%Y-%m")
    findings = findings[findings.state != "dismissed"]
    began = findings.timestamp.dt.strftime("%Y-%m")
    ended = (findings.timestamp + pd.to_timedelta(findings.seconds_standing, "s")).dt.strftime("%Y-%m")
    ended = ended.where(findings.state == "repaired", "9999")
    rows = []
    for wiki, edits in revisions.groupby("wiki"):
        edits = edits[["title", "month", "user", "bot", "reverted", "size", "lambda_hat"]].astype({"title": "category"})
        for month in pd.period_range(edits.month.min(), edits.month.max(), freq="M").astype(str):
            pages = edits[edits.month <= month].groupby("title")[["size", "lambda_hat"]].last()
            new = edits[edits.month == month]
            by_people, is_its = new[~new.bot], findings.wiki == wiki
            rows.append(
                {
                    **{"wiki": wiki, "month": month, "pages": len(pages), "revisions": new.lambda_hat.count()},
                    **{"edits_by_people": len(by_people), "editors": by_people.user.nunique()},
                    **{"reverted": by_people.reverted.sum(), "findings": (is_its & (began == month)).sum()},
                    **{"standing": (is_its & (began <= month) & (ended > month)).sum(), "size": pages["size"].sum()},
                    **{"lambda_ls": pages.lambda_hat.mean(), "lambda_se": pages.lambda_hat.sem()},
                }
            )
    return pd.DataFrame(rows)


def assert_wiki_monthly_is_plain(out):
    found, plain = pd.read_parquet(out / "wiki_monthly"), plain_wiki_monthly(out)
    pd.testing.assert_frame_equal(found.drop(columns="lambda_se"), plain.drop(columns="lambda_se"), rtol=1e-8)
    pd.testing.assert_series_equal(found.lambda_se, plain.lambda_se, atol=2e-5)  # It is the root of a rounded sum.
    return found
