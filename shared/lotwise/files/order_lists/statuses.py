"""Which words in a list's status columns mean that a row is no work."""

from typing import NamedTuple

from lotwise.files.order_lists.headings import key_of, keys_of

_ENDED = keys_of(
    "completed|complete|done|finished|closed|delivered|fully delivered|completely delivered|"
    "shipped|fully shipped|technically completed|cancelled|canceled|cancel|deleted|rejected|void|"
    "erledigt|abgeschlossen|beendet|fertig|geschlossen|geliefert|vollständig geliefert|"
    "voll beliefert|technisch abgeschlossen|storniert|abgebrochen|abgesagt|gelöscht"
)
_OPEN = keys_of(
    "open|new|planned|firm planned|released|confirmed|approved|proposed|submitted|created|"
    "not started|started|in process|in progress|progress|being processed|partially processed|"
    "not yet processed|not processed|not delivered|partially delivered|partly delivered|partial|"
    "pending|overdue|to deliver|to deliver and bill|sale|sales order|stock reserved|"
    "stock partially reserved|offen|neu|geplant|fest geplant|freigegeben|bestätigt|in arbeit|"
    "in bearbeitung|nicht begonnen|teilweise geliefert|nicht geliefert|verkaufsauftrag"
)
# SAP strings its statuses together. PCNF and PDLV, the partial ones, are other words.
_SAP_ENDED = keys_of("TECO|DLV|CNF|CLSD|DLFL|DLT|TABG|GLFT|RÜCK|RUCK|ABGS|LÖVM|LOVM|LÖKZ|LOKZ")
_SAP_LOCKED = keys_of("LKD|SPER")
_SAP_OPEN = keys_of("CRTD|REL|PREL|EROF|ERÖF|FREI|TFRE")


class Gate(NamedTuple):
    """What one status column says. With `only`, any word but those of `work` stops a row."""

    no_work: tuple[str, ...] = ()
    work: tuple[str, ...] = ()
    only: bool = False

    def is_work(self, text: str) -> bool | None:
        """None for a word that it does not know."""
        key = key_of(text)
        if not key or key in self.work:
            return True
        if self.only or key in self.no_work or key in _ENDED:
            return False
        if key in _OPEN:
            return True
        return _is_work_in_sap(text)


def gate(no_work: str = "", work: str = "") -> Gate:
    return Gate(keys_of(no_work), keys_of(work))


def only(work: str) -> Gate:
    return Gate(work=keys_of(work), only=True)


def _is_work_in_sap(text: str) -> bool | None:
    words = {key_of(word) for word in text.replace(",", " ").split()}
    if not words.isdisjoint(_SAP_ENDED):
        return False
    if words.isdisjoint(_SAP_LOCKED) and not words.isdisjoint(_SAP_OPEN):
        return True
    return None
