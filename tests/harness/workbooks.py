import io

import openpyxl


def workbook(*sheets, prepare=lambda sheet: None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        prepare(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
