"""The exports of five systems, read with no mapping. All rows are synthetic."""

from datetime import datetime
from pathlib import Path

import pytest

from lotwise.files.order_lists.preview import preview
from tests.files.lists import book_of, orders_of, shown, shown_book, skipped_rows, starter

SAMPLES = {
    "sap.csv": ["1000101 pane 120 2027-03-03", "1000102 pane 80 2027-03-04"],
    "erpnext.csv": ["MFG-WO-2027-00001 pane 120 2027-03-03"],
    "odoo.csv": ["WH/MO/00001 pane 120 2027-03-03T14:00"],
    "german.csv": [f"A-{n} pane {q} 2027-03-03" for n, q in enumerate((1200, 120, 1200, 20), 1)],
    "us-dates.csv": ["A-1 pane 1200 2027-03-25", "A-2 pane 80 2027-04-05"],
    "total.csv": ["A-1 pane 20 2027-03-03"],
    "lines.csv": ["A-1/10 pane 20 2027-03-03", "A-1/20 pane 40 2027-03-05"],
    "kg.csv": ["A-1 pane 20 2027-03-03", "A-2 pane 120 2027-03-03"],
}

SAP_FRAMED = """\
01.03.2027          Dynamische Listenausgabe          1
-----------------------------------------------------------------------------------
| |Auftrag|Material          |Kurztext|Sollmenge|Geliefert|Eckende   |Systemstatus|
|---------------------------------------------------------------------------------|
| |1000101|000000000000004711|12" pane|    1.200|      200|03.03.2027|FREI TGLI   |
| |1000102|000000000000004711|a|b     |       80|        0|04.03.2027|EROF        |
|*|       |000000000000004711|        |    1.280|      200|          |            |
-----------------------------------------------------------------------------------
01.03.2027          Dynamische Listenausgabe          2
-----------------------------------------------------------------------------------
| |Auftrag|Material          |Kurztext|Sollmenge|Geliefert|Eckende   |Systemstatus|
|---------------------------------------------------------------------------------|
| |1000103|PANE              |        |       60|        0|05.03.2027|TABG RÜCK   |
| |1000104|PANE              |        |       40|        0|00.00.0000|FREI TRÜC   |
|*|       |                  |        |    1.380|      200|          |            |
-----------------------------------------------------------------------------------
"""
ERPNEXT_TEMPLATE = '''\
"Data Import Template"
"Table:","Sales Order"
"Notes:"
"Please do not change the template headings."
"DocType:","Sales Order","","","","~","Sales Order Item","items","",""
"Column Labels:","ID","Customer","Delivery Date","Status","","ID","Item Code","Quantity","Delivery Date"
"Column Name:","name","customer","delivery_date","status","~","name","item_code","qty","delivery_date"
"Mandatory:","Yes","Yes","No","Yes","","Yes","Yes","Yes","No"
"Type:","Data","Link","Date","Select","","Data","Link","Float","Date"
"Start entering data below this line"
"","""SO-1""","Nord","25-03-2027","To Deliver","","""a1""","pane",20.0,"04-03-2027"
"","","","","","","""a2""","door",30.0,""
"","""SO-2""","Süd","05-03-2027","Closed","","""a3""","pane",5.0,"05-03-2027"
'''  # noqa: E501

EXPORTS = {
    "SAP, a printed list": (
        SAP_FRAMED,
        ["1000101 4711 1000 2027-03-03", "1000102 4711 80 2027-03-04", "1000104 pane 40"],
        {7, 9, 11, 13, 15},
    ),
    "SAP, production orders with their sales orders": (
        "Sales Order,Sales order item,Order,Material,Target qty,Basic fin. date,System Status\n"
        "77,10,1,pane,10,03/25/2027,REL PCNF PDLV\n77,20,2,pane,20,04/05/2027,CRTD\n"
        "77,30,3,pane,30,04/05/2027,REL CNF\n77,40,4,old,40,04/05/2027,TECO DLV\n"
        "77,50,5,pane,50,04/05/2027,REL DLFL\n,,,pane,110,,\n",
        ["1 pane 10 2027-03-25", "2 pane 20 2027-04-05"],
        {4, 5, 6, 7},
    ),
    "SAP, pages with tabs": (
        "01.03.2027\t\tOrder list\t1\n\tOrder\tMaterial\tTarget qty\tBasic fin.\n"
        "\t1\tGlass (PANE)\t20\t03.03.2027\n01.03.2027\t\tOrder list\t2\n"
        "\tOrder\tMaterial\tTarget qty\tBasic fin.\n\t2\t\t1\t03.03.2027\n",
        ["1 pane 20 2027-03-03"],
        {4, 5, 6},
    ),
    "ERPNext, common headings": (
        "ID,Item,Qty,Status\nMFG-WO-2027-00001,pane,5,Draft\nMFG-WO-2027-00002,pane,6,Stopped\n",
        ["MFG-WO-2027-00001 pane 5"],
        {3},
    ),
    "SAP, one order in German": (
        "Auftrag;Materialnummer;Auftragsmenge (GMEIN);Gelieferte Menge (GMEIN);Eckendtermin\n"
        "1000101;pane;1.000;0;03.03.2027\n",
        ["1000101 pane 1000 2027-03-03"],
        set(),
    ),
    "ERPNext, a report of sales orders": (
        "Sales Order,Item Code,Qty,Status\nSAL-ORD-2027-00001,pane,5,To Deliver\n"
        "SAL-ORD-2027-00002,pane,6,To Bill\n",
        ["SAL-ORD-2027-00001/1 pane 5"],
        {3},
    ),
    "SAP, field names": (
        "AUFNR\tPLNBEZ\tGAMNG\tWEMNG\tGSTRP\tGLTRP\tLOEKZ\n"
        "000001000101\tPANE\t120.000\t0.000\t20270301\t20270303\t\n"
        "000001000102\tPANE\t80.000\t0.000\t20270301\t20270304\tX\n",
        ["000001000101 pane 120 2027-03-03"],
        {3},
    ),
    "SAP, sales orders with schedule lines": (
        "Sales Document,Sales Document Item,Material,Order Quantity (Item),Document Date,"
        "Delivery Date,Reason for Rejection,Overall Status\n"
        "500,000010,pane,20,01.02.2027,03.03.2027,,Open\n"
        "500,000010,pane,20,01.02.2027,08.03.2027,,Open\n"
        "500,000020,door,30,01.02.2027,04.03.2027,Too expensive,Open\n"
        "501,000010,door,40,01.02.2027,04.03.2027,,Completed\n",
        ["500/10 pane 20 2027-03-03"],
        {3, 4, 5},
    ),
    "SAP, sales orders in German": (
        "Verkaufsbeleg;Position;Material;Auftragsmenge;VME;Lieferdatum;Nettowert\n"
        "500;10;pane;20,000;ST;03.03.27;1.234,50\n",
        ["500/10 pane 20 2027-03-03"],
        set(),
    ),
    "ERPNext, work orders with required items": (
        "name,status,production_item,qty,produced_qty,planned_end_date,expected_delivery_date,"
        "Item Code (Required Items)\nW1,In Process,pane,120.0,20.0,2027-03-02 10:00:00,2027-03-03,"
        "glass\n,,,,,,,film\nW2,Stopped,pane,5.0,0.0,,2027-03-03,glass\n",
        ["W1 pane 100 2027-03-03"],
        {3, 4},
    ),
    "ERPNext, sales orders with child rows": (
        "ID,Customer,Status,Delivery Date,ID (Items),Item Code (Items),Quantity (Items),"
        "Delivered Qty (Items),Delivery Date (Items)\n"
        "SO-1,Nord,To Deliver and Bill,2027-03-09,a1,pane,20,20,2027-03-03\n"
        ",,,,a2,door,30,10,2027-03-04\n"
        "SO-2,Süd,To Bill,2027-03-09,a3,pane,5,0,2027-03-03\n,,,,a4,door,6,0,2027-03-03\n",
        ["SO-1/2 door 20 2027-03-04"],
        {2, 4, 5},
    ),
    "ERPNext, the template": (
        ERPNEXT_TEMPLATE,
        ["SO-1/1 pane 20 2027-03-04", "SO-1/2 door 30 2027-03-25"],
        {13},
    ),
    "Odoo, names for importing": (
        "id,name,product_id,product_qty,date_start,date_deadline,state\n"
        "__export__.mrp_1,WH/MO/1,[pane] Glass,12.0,2027-03-01 06:00:00,2027-03-03 14:00:00,"
        "progress\n__export__.mrp_2,WH/MO/2,[pane] Glass,8.0,2027-03-01 06:00:00,,to_close\n",
        ["WH/MO/1 pane 12 2027-03-03T14:00"],
        {3},
    ),
    "Odoo, common headings in groups": (
        "ID,Reference,Product,Quantity,Deadline,State\nConfirmed (1),,,12,,\n"
        "7,WH/MO/1,door,12,2027-03-03 14:00:00,Confirmed\n",
        ["WH/MO/1 door 12 2027-03-03T14:00"],
        {2},
    ),
    "Odoo, sales orders with continuation rows": (
        "Order Reference,Customer,Status,Delivery Date,Order Lines/Product,Order Lines/Quantity\n"
        "S1,Nord,Sales Order,2027-03-03 14:00:00,,0.0\n,,,,[pane] Glass,20.0\n,,,,[D-1] door,5.0\n"
        "S2,Süd,Quotation,2027-03-04 14:00:00,[pane] Glass,9.0\n,,,,[pane] Glass,8.0\n",
        ["S1/1 pane 20 2027-03-03T14:00", "S1/2 door 5 2027-03-03T14:00"],
        {2, 5, 6},
    ),
    "Odoo, sales orders for importing": (
        "id,name,state,commitment_date,order_line/product_id,order_line/product_uom_qty,"
        "order_line/qty_delivered,order_line/name\n"
        "x.1,S1,done,2027-03-03 14:00:00,[pane] Glass,20.0,5.0,Glass\n",
        ["S1/1 pane 15 2027-03-03T14:00"],
        set(),
    ),
    "Business Central, production orders": (
        "No.,Status,Description,Source No.,Routing No.,Quantity,Ending Date,Due Date\n"
        '101,Firm Planned,Pane,PANE,R1,"1,000",3/24/2027,3/25/2027\n'
        "102,Released,Pane,PANE,R1,80,4/2/2027,4/5/2027\n"
        "103,Finished,Pane,PANE,R1,5,4/2/2027,4/5/2027\n",
        ["101 pane 1000 2027-03-25", "102 pane 80 2027-04-05"],
        {4},
    ),
    "Business Central, lines of production orders": (
        "Status,Prod_Order_No,Line_No,Item_No,Quantity,Finished_Quantity,Remaining_Quantity,"
        "Due_Date\nReleased,101,10000,PANE,50,20,30,2027-03-03\n"
        "Released,101,20000,DOOR,50,50,0,2027-03-03\nSimulated,102,10000,DOOR,5,0,5,2027-03-03\n",
        ["101/10000 pane 30 2027-03-03"],
        {3, 4},
    ),
    "Business Central, sales lines": (
        "Document Type,Document No.,Sell-to Customer No.,Type,No.,Quantity,Outstanding Quantity,"
        "Shipment Date\nOrder,S1,C1,Item,PANE,20,15,03/25/27\nOrder,S1,C1,G/L Account,8100,1,1,"
        "03/25/27\nOrder,S1,C1,Comment,,,,\nQuote,Q1,C1,Item,PANE,9,9,03/25/27\n",
        ["S1/1 pane 15 2027-03-25"],
        {3, 4, 5},
    ),
    "frePPLe, sales orders": (
        "name,item,location,customer,status,quantity,due,priority\n"
        "Demand 1,pane,shop,Nord,open,20.00000000,2027-03-03 00:00:00,10\n"
        "Demand 2,pane,shop,Nord,quote,30.00000000,2027-03-03 00:00:00,10\n"
        "Demand 3,pane,shop,Nord,canceled,30.00000000,2027-03-03 00:00:00,10\n",
        ["Demand 1 pane 20 2027-03-03"],
        {3, 4},
    ),
    "frePPLe, manufacturing orders": (
        "reference,operation,start date,end date,quantity,quantity completed,status\n"
        "MO1,Make pane,2027-03-01 06:00:00,2027-03-03 14:00:00,20,5,confirmed\n"
        "MO2,door @ shop,2027-03-01 06:00:00,2027-03-04 14:00:00,30,,proposed\n"
        "MO3,Make pane,2027-03-01 06:00:00,2027-03-03 14:00:00,20,,closed\n",
        ["MO1 pane 15 2027-03-03T14:00", "MO2 door 30 2027-03-04T14:00"],
        {4},
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_sample_lists(name):
    found = preview(starter(), Path(__file__).with_name("orders") / name)
    assert orders_of(found) == SAMPLES[name]
    assert not any({"deadline", "weight"} & order.keys() for order in found["plant"]["orders"])


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_open_orders_and_shows_the_other_rows(tmp_path, name):
    text, orders, skipped = EXPORTS[name]
    found = shown(tmp_path, text)
    assert orders_of(found) == orders
    assert skipped_rows(found).keys() == skipped
    assert found["system"] == name.partition(",")[0]
    hard = {"release", "deadline", "weight"}
    assert not any(hard & order.keys() for order in found["plant"]["orders"])


def test_a_line_has_the_customer_of_its_order(tmp_path):
    found = shown(tmp_path, ERPNEXT_TEMPLATE)
    assert [order["customer"] for order in found["plant"]["orders"]] == ["Nord", "Nord"]


def test_saps_spreadsheet_is_text_with_tabs(tmp_path):
    text = "Order list\n\n\tOrder\tMaterial\tTarget qty\tBasic fin.\n\n\t1\tpane\t20\t03.03.2027\n"
    (tmp_path / "export.XLS").write_text(text, "utf-16")
    assert orders_of(preview(starter(), tmp_path / "export.XLS")) == ["1 pane 20 2027-03-03"]


def test_frepples_workbook_gives_its_sales_orders(tmp_path):
    due = datetime(2027, 3, 3, 14)
    book = book_of(
        item=[["name", "description"], ["pane", "Glass"]],
        manufacturing_order=[["reference", "operation", "quantity"], ["MO1", "Make pane", 9]],
        sales_order=[["name", "item", "quantity", "due"], ["D1", "pane", 20, due]],
    )
    found = shown_book(tmp_path, book)
    assert orders_of(found) == ["D1 pane 20 2027-03-03T14:00"]
    assert "and not sheet manufacturing order" in found["notices"][0]
