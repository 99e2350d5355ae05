"""The headings that each system exports: labels in English and German, and field names.

Headings have | between them, and the likeliest for a column comes first.
"""

from collections.abc import Mapping
from typing import NamedTuple

from lotwise.files.order_lists.headings import keys_of
from lotwise.files.order_lists.statuses import Gate, gate, only


class Export(NamedTuple):
    """One kind of list from one system."""

    system: str | None
    columns: Mapping[str, tuple[str, ...]]
    gates: Mapping[str, Gate]
    signs: tuple[frozenset[str], ...]
    """Headings that, found together, give it away."""
    unless: tuple[str, ...]
    """Headings that show it to be another list of the same system."""
    has_lines: bool
    """A row is a line of a sales order, and not a whole order."""


def _export(
    system: str | None,
    *,
    signs: str = "",
    unless: str = "",
    has_lines: bool = False,
    gates: Mapping[str, Gate],
    **columns: str,
) -> Export:
    """Within a sign, + joins the headings."""
    together = (keys_of(sign.replace("+", "|")) for sign in signs.split("|") if sign)
    return Export(
        system,
        {column: keys_of(headings) for column, headings in columns.items()},
        {key: rule for headings, rule in gates.items() for key in keys_of(headings)},
        tuple(map(frozenset, together)),
        keys_of(unless),
        has_lines,
    )


ANY_LIST = _export(
    None,
    id="id|Order|Order ID|Order No.|Order Nr.|Order Number|Auftrag|Auftragsnr.|Auftragsnummer|"
    "Sales Order|Production Order|Production Order No.|Manufacturing Order|Work Order|"
    "Work Order No.|Fertigungsauftrag|Sales Order No.|Sales Order Number|Kundenauftrag|"
    "Order Reference|Job No.|Job Number",
    line="Line|Line No.|Line Number|Order Line|Position|Pos.|Pos.-Nr.|Positionsnummer|Zeile|Item|"
    "Item No.",
    product="product|Product ID|Article|Material|Part|Part No.|SKU|Artikel|Artikelnr.|"
    "Artikelnummer|Item No.|Item|Item Code|Item Number|Product Code|Product No.|Article No.|"
    "Article Number|Part Number|Material Number|Material No.|Materialnummer|Materialnr.|Produkt",
    quantity="quantity|Qty|Order Qty|Order Quantity|Pieces|Menge|Ordered Quantity|Ordered Qty|"
    "Quantity Ordered|Qty Ordered|Auftragsmenge|Bestellmenge|Stückzahl|Anzahl",
    delivered="Delivered Quantity|Delivered Qty|Quantity Delivered|Qty Delivered|Quantity Shipped|"
    "Qty Shipped|Shipped Qty|Gelieferte Menge",
    open_quantity="Open Quantity|Open Qty|Remaining Quantity|Remaining Qty|Outstanding Quantity|"
    "Offene Menge|Restmenge",
    unit="Unit|UoM|Unit of Measure|Einheit|Mengeneinheit|ME",
    start_quantity="start_quantity",
    release="release|Release Date|Earliest Start",
    due="due|Due Date|Delivery Date|Liefertermin|Lieferdatum|Requested Delivery Date|"
    "Promised Delivery Date|Expected Delivery Date|Required Date|Ship Date|Wunschtermin|"
    "Fälligkeitsdatum",
    deadline="deadline",
    weight="weight",
    cancelled="cancelled",
    replaces="replaces",
    customer="customer|Customer Name|Kunde|Kundenname",
    note="note",
    gates={"Status|State|Order Status|Auftragsstatus": gate()},
)

_SAP_MATERIAL = (
    "Material Number|Material|Material No.|Materialnummer|Materialnr.|MATNR|PLNBEZ|STLBEZ|Product"
)
_SAP_CUSTOMER = (
    "Sold-To Party Name|Name of Sold-to Party|Name 1|Name Auftraggeber|Sold-To Party|Sold-to pt|"
    "Auftraggeber|Auftr.geb.|NAME1|KUNNR"
)
_SAP_ORDER = (
    "Order|Order Number|Production Order|Process Order|Manufacturing Order|Auftrag|Auftragsnummer|"
    "Fertigungsauftrag|Prozessauftrag|AUFNR"
)
_SAP_FINISH = (
    "Basic finish date|Basic fin. date|Bas. fin. date|Basic finish|Basic fin.|Bsc finish|"
    "Bas. finish date|Basic end date|Eckendtermin|Eckende|Eckendterm.|Eck-Ende|GLTRP|"
    "MfgOrderPlannedEndDate|Order finish date|Scheduled finish date|Scheduled finish|"
    "Finish date (sched)|Sched. finish|Sched. fin.|Scheduled End|Terminiertes Ende|Term. Ende|"
    "GLTRS|MfgOrderScheduledEndDate"
)
_SAP_STATUS = "System Status|Systemstatus|Sys. Status|SysStatus|Syst. Stat.|STTXT"
_SAP_PRODUCTION = _export(
    "SAP",
    signs=f"{_SAP_FINISH}|{_SAP_STATUS}|AUFNR|GAMNG|Order+Target qty|Order+Target quantity|"
    "Auftrag+Sollmenge|MRP controller|Order+Material Number|Auftrag+Materialnummer",
    id=f"{_SAP_ORDER}|Planned Order|Planauftrag|PLNUM",
    product=_SAP_MATERIAL,
    quantity="Order quantity|Total order quantity|Target quantity|Target qty|Order qty|"
    "Total quantity|Item quantity|Order item quantity|Auftragsmenge|Gesamtauftragsmenge|"
    "Gesamtmenge|Sollmenge|Positionsmenge|GAMNG|PSMNG|GSMNG|MfgOrderPlannedTotalQty",
    delivered="Delivered quantity|Delivered qty|Deliv. qty|Del. qty|Del. quantity|Delivered|"
    "Quantity of goods received|GR quantity|GR qty|Gelieferte Menge|Gelief. Menge|Geliefert|"
    "WE-Menge|Wareneingangsmenge|GWEMG|WEMNG|ActualDeliveredQuantity",
    unit="Unit of measure|Base Unit of Measure|BUn|Basismengeneinheit|BME|GMEIN|MEINS|AMEIN",
    due=f"{_SAP_FINISH}|Finish date|End date|Finish|Endtermin|LTRMP",
    customer=_SAP_CUSTOMER,
    gates={
        _SAP_STATUS: gate(),
        "Deletion flag|Löschvormerkung|LOEKZ|Delivery completed|Endlieferung|ELIKZ": gate(
            "X|true|yes|ja|1", "false|no|nein|0"
        ),
    },
)
_SAP_DOCUMENT = (
    "Sales Document|Sales Doc.|SD Document|SD Doc.|Verkaufsbeleg|Verkaufsbel.|Verkaufsb.|"
    "Vertriebsbeleg|Vertr.Bel.|VBELN"
)
SPLIT_QUANTITIES = keys_of(
    "Order Quantity (Schedule Line)|Auftragsmenge (Einteilung)|WMENG|Confirmed Quantity|"
    "ConfirmQty|Bestätigte Menge"
)
"""Those of one schedule line. The others are an item's, and repeat in each of its rows."""
_SAP_SALES = _export(
    "SAP",
    signs=f"{_SAP_DOCUMENT}|KWMENG|Order Quantity (Item)|Sold-To Party|Auftraggeber+Material|"
    "Sales Order+Sales Order Item+Material|Document+Item+Material|Beleg+Material",
    unless=_SAP_ORDER,
    has_lines=True,
    id=f"{_SAP_DOCUMENT}|Sales Order|Kundenauftrag|Document|Document Number|Beleg|Belegnummer",
    line="Sales Document Item|Sales Order Item|Item (SD)|Item|Itm|Verkaufsbelegposition|"
    "Position (SD)|Position|Pos.|POSNR",
    product=_SAP_MATERIAL,
    quantity="Order Quantity (Item)|Order Quantity|Order qty|Cumulative Order Quantity|"
    "Requested Quantity|Order Quantity (Schedule Line)|Auftragsmenge (Position)|Auftragsmenge|"
    "Auftr.Menge|Kumulierte Auftragsmenge|Auftragsmenge (Einteilung)|KWMENG|WMENG|Quantity|Menge|"
    "Confirmed Quantity (Item)|Confirmed Quantity|ConfirmQty|Bestätigte Menge",
    delivered="Delivered Quantity (Item)|Delivered Quantity|Deliv. qty|Gelief. Menge",
    open_quantity="Open Quantity (Item)|Open Delivery Quantity|Offene Liefermenge|OLFMNG",
    unit="Sales Unit|SU|Verkaufsmengeneinheit|VME|VRKME",
    due="Delivery Date|Deliv. date|Dlv. date|Del. date|Schedule line date|Lieferdatum|Lieferdat.|"
    "Liefertermin|Einteilungsdatum|EDATU|Requested Delivery Date|Requested deliv.date|"
    "Req. deliv. date|Req.dlv.dt|Wunschlieferdatum|Wunschliefdatum|Wunschlieferdat|WLiefDatum|"
    "VDATU|First Delivery Date|First date|Goods Issue Date|Warenausgangsdatum",
    customer=_SAP_CUSTOMER,
    gates={
        "Status|Overall Status|Overall Status Item|Overall Status (Item)|"
        "Overall Status Description|Overall Processing Status (Item)|"
        "Overall Processing Status|Delivery Status|Delivery Status (Item)|Overall Delivery Status|"
        "Overall Delivery Status (Item)|Gesamtstatus|Lieferstatus|Gesamtlieferstatus|GBSTA|GBSTK|"
        "LFSTA|LFGSA": gate("C|completely processed|vollständig bearbeitet", "A|B|not relevant"),
        "Rejection Status|Absagestatus|ABSTA": gate(
            "C|everything rejected|fully rejected|alles abgesagt",
            "A|B|nothing rejected|not rejected|partially rejected|nichts abgesagt",
        ),
        "Reason for Rejection|Rejection Reason|Rj|Absagegrund|ABGRU": only("0|00"),
    },
)

_ERPNEXT_STOPPED = "Stopped|On Hold|Gestoppt|Angehalten"
_ERPNEXT_DOCUMENT = {"docstatus|Document Status": gate("2", "0|1")}
_ERPNEXT_WORK = _export(
    "ERPNext",
    signs="Item To Manufacture|Qty To Manufacture|production_item|BOM No+ID|Manufactured Qty|"
    "Zu fertigender Artikel|Herzustellende Menge",
    id="ID|name|Work Order|Arbeitsauftrag",
    product="Item To Manufacture|production_item|Zu fertigender Artikel|Item Code|Item|Item Name",
    quantity="Qty To Manufacture|qty|Produce Qty|Qty to Produce|Herzustellende Menge",
    delivered="Manufactured Qty|produced_qty|Produced Quantity|Produzierte Menge|"
    "Hergestellte Menge",
    unit="Stock UOM",
    due="Expected Delivery Date|Voraussichtlicher Liefertermin|Geplanter Liefertermin|"
    "Delivery Date|Planned End Date|Geplantes Enddatum",
    gates={"Status": gate(_ERPNEXT_STOPPED), **_ERPNEXT_DOCUMENT},
)
_ERPNEXT_SALES = _export(
    "ERPNext",
    signs="Item Code+ID|Item Code+name|Item Code+Qty to Deliver|Artikel-Code+ID|Item Code+parent",
    unless="Item To Manufacture|production_item|Qty To Manufacture|Work Order|Order|Order No.",
    has_lines=True,
    id="parent|ID|name|Sales Order",
    line="idx",
    product="Item Code|Artikel-Code|Item|Item Name",
    quantity="Quantity|qty|Menge|Qty as per Stock UOM|stock_qty",
    delivered="Delivered Qty",
    open_quantity="Qty to Deliver",
    unit="UOM|Stock UOM",
    due="Delivery Date|Liefertermin",
    customer="Customer Name|Customer",
    gates={
        "Status": gate(f"To Bill|Abzurechnen|{_ERPNEXT_STOPPED}", "To Pay"),
        "Delivery Status": gate(work="Not Applicable"),
        **_ERPNEXT_DOCUMENT,
    },
)

_ODOO_PRODUCT = (
    "Product/Internal Reference|product_id/default_code|Product|Products|product_id|"
    "Product Variant|Product/Display Name|Product/Name|product_id/name|Product Template|"
    "product_template_id|Produkt/Interne Referenz|Produkt|Internal Reference|product_id/id"
)
_ODOO_UNIT = "Unit of Measure|Product Unit of Measure|product_uom_id|product_uom|Maßeinheit"
_ODOO_PRODUCTION = _export(
    "Odoo",
    signs="Quantity To Produce|product_qty|date_deadline|Component Status|Zu produzierende Menge|"
    "Reference+Product+State|Reference+Product+Source|Reference+Product+Scheduled Date|"
    "Reference+Product+Deadline+Status|Reference+Product+Deadline+Start|Referenz+Produkt",
    id="Reference|name|Referenz|Display Name|ID|External ID",
    product=_ODOO_PRODUCT,
    quantity="Quantity To Produce|product_qty|Zu produzierende Menge|Quantity|Menge|"
    "Total Quantity|product_uom_qty",
    delivered="Quantity Produced|qty_produced|Produzierte Menge",
    unit=_ODOO_UNIT,
    due="Deadline|date_deadline|Frist|Due Date|Delivery Date|End|End Date|date_finished|"
    "Scheduled End Date|Scheduled End|Planned End Date|date_planned_finished|Ende|Enddatum",
    gates={"State|Status": gate("To Close|Zu schließen|Abzuschließen")},
)
_ODOO_SALES = _export(
    "Odoo",
    signs="Order Reference+Product|Order Reference+Products|Order Reference+Order Lines|"
    "Order Reference+Product/Internal Reference|Order Reference+Product/Name|commitment_date|"
    "Order Reference+Product Template|Order Reference+Product Variant|product_uom_qty+name|"
    "product_uom_qty+order_id|product_uom_qty+id|Auftragsreferenz|Number+Product+Customer",
    unless="product_qty|Quantity To Produce|date_deadline",
    has_lines=True,
    id="Order Reference|order_id|order_id/name|Order Reference/Order Reference|Auftragsreferenz|"
    "Number|Nummer|name|Reference|ID|External ID",
    product=f"{_ODOO_PRODUCT}|Order Lines",
    quantity="Quantity|product_uom_qty|Ordered Qty|Ordered Quantity|Menge",
    delivered="Delivery Quantity|Delivered Quantity|Delivered|qty_delivered|Liefermenge|Geliefert",
    unit=_ODOO_UNIT,
    due="Delivery Date|commitment_date|Order Reference/Delivery Date|order_id/commitment_date|"
    "Lieferdatum|Liefertermin|Expected Date|Order Reference/Expected Date|Erwartetes Datum|"
    "Deadline",
    customer="Customer|partner_id|Customer/Name|partner_id/name|order_partner_id|Kunde",
    gates={
        # A locked order, `done` in the database, is confirmed and may be undelivered.
        "Status|state|Order Status|Order Reference/Status|order_id/state": gate(
            "Quotation|Quotation Sent|draft|sent|Angebot|Angebot gesendet", "Locked|done|Gesperrt"
        ),
        "Delivery Status|Lieferstatus": gate("full"),
    },
)

_CENTRAL_UNIT = "Unit of Measure Code|Einheitencode"
_CENTRAL_PRODUCTION = _export(
    "Business Central",
    signs="Source No.|Prod. Order No.|No.+Routing No.|No.+Item No.+Due Date|Herkunftsnr.|FA-Nr.",
    id="Prod. Order No.|Production Order No.|FA-Nr.|No.|Nr.",
    line="Line No.|Prod. Order Line No.|Zeilennr.",
    product="Item No.|Artikelnr.|Source No.|Herkunftsnr.",
    quantity="Quantity|Menge|Quantity (Base)",
    delivered="Finished Quantity|Fertig gestellte Menge|Beendete Menge|Finished Qty. (Base)",
    open_quantity="Remaining Quantity|Restmenge|Remaining Qty. (Base)",
    unit=_CENTRAL_UNIT,
    due="Due Date|Fälligkeitsdatum|Ending Date-Time|Ending Date|Enddatum/-zeit|Enddatum",
    gates={"Status|Prod. Order Status": gate("Simulated|Simuliert")},
)
_CENTRAL_SALES = _export(
    "Business Central",
    signs="Document No.+No.|Document No.+Item No.|Sell-to Customer No.|Belegnr.+Nr.",
    unless="Prod. Order No.|Source No.",
    has_lines=True,
    id="Document No.|Belegnr.",
    line="Line No.|Zeilennr.",
    product="No.|Nr.|Item No.",
    quantity="Quantity|Menge|Quantity (Base)",
    delivered="Quantity Shipped|Menge geliefert",
    open_quantity="Outstanding Quantity|Restauftragsmenge|Restbestellungsmenge|"
    "Outstanding Qty. (Base)",
    unit=_CENTRAL_UNIT,
    due="Shipment Date|Planned Shipment Date|Promised Delivery Date|Requested Delivery Date|"
    "Planned Delivery Date|Warenausg.-Datum|Warenausgangsdatum|Geplantes Warenausgangsdatum|"
    "Zugesagtes Lieferdatum|Gewünschtes Lieferdatum|Geplantes Lieferdatum",
    customer="Sell-to Customer Name|Verk. an Name|Sell-to Customer No.|Verk. an Deb.-Nr.",
    gates={
        "Document Type|Belegart": only("Order|Auftrag|1"),
        "Type|Art": only("Item|Artikel|2"),
        "Status": gate(work="Pending Approval|Pending Prepayment"),
    },
)

_FREPPLE_ITEM = "item|item name|item_id"
_FREPPLE_SALES = _export(
    "frePPLe",
    signs="name+item+due|name+item+due date|name+item_id+due|name+item name+due|demand+item+due|"
    "maximum lateness|maxlateness|minimum shipment|minshipment",
    id="name|demand|sales order",
    product=_FREPPLE_ITEM,
    quantity="quantity",
    due="due|due date",
    customer="customer|customer name|customer_id",
    gates={"status": gate("inquiry|quote")},
)
_FREPPLE_PRODUCTION = _export(
    "frePPLe",
    signs="reference+operation|reference+operation_id|reference+item+end date|"
    "identifier+operation|operation+end date+quantity+status|criticality+quantity",
    id="reference|identifier|id",
    product=f"{_FREPPLE_ITEM}|operation item|operation|operation_id",
    quantity="quantity",
    delivered="quantity completed|completed quantity",
    due="end date|due|due date|receipt date",
    # A row with an owner is one step of an order that has a row of its own.
    gates={"status": gate(), "owner": only("")},
)

EXPORTS = (
    *(_SAP_PRODUCTION, _SAP_SALES, _ERPNEXT_WORK, _ERPNEXT_SALES, _ODOO_PRODUCTION, _ODOO_SALES),
    *(_CENTRAL_PRODUCTION, _CENTRAL_SALES, _FREPPLE_SALES, _FREPPLE_PRODUCTION),
)
