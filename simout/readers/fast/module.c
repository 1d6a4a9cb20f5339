/* The scanner as a Python module, on the stable ABI. `_scanner.pyi` describes it. */

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "scanner.h"

static bool read_wanted(PyObject *wanted, Column *columns, Py_ssize_t count) {
    for (Py_ssize_t i = 0; i < count; i++) {
        Py_ssize_t position, step;
        if (!PyArg_Parse(PyTuple_GetItem(wanted, i), "(nCn)", &position, &columns[i].way, &step))
            return false;
        columns[i].position = (size_t)position;
        columns[i].step = (size_t)step;
    }
    return true;
}

static bool read_literals(PyObject *texts, Literal *literals, Py_ssize_t width) {
    if (PyTuple_Size(texts) && width != 2 * PyTuple_Size(texts) - 1) {
        PyErr_SetString(PyExc_ValueError, "The width must count the literals and the values.");
        return false;
    }
    for (Py_ssize_t i = 0, size; i < PyTuple_Size(texts); i++) {
        char *bytes;
        if (PyBytes_AsStringAndSize(PyTuple_GetItem(texts, i), &bytes, &size)) return false;
        literals[i] = (Literal){bytes, (size_t)size};
    }
    return true;
}

static PyObject *bytes_of(const Output *output) {
    return PyBytes_FromStringAndSize((const char *)output->bytes, (Py_ssize_t)output->size);
}

static PyObject *result_of(size_t rows, const Column *columns, Py_ssize_t count) {
    PyObject *found = PyList_New(count);
    for (Py_ssize_t i = 0; found && i < count; i++) {
        PyObject *parts = Py_BuildValue("(NNN)", bytes_of(&columns[i].values),
                                        bytes_of(&columns[i].rows), bytes_of(&columns[i].cells));
        if (!parts || PyList_SetItem(found, i, parts)) Py_CLEAR(found);
    }
    return found ? Py_BuildValue("(nN)", (Py_ssize_t)rows, found) : NULL;
}

static PyObject *scan(PyObject *module, PyObject *arguments) {
    (void)module;
    Py_buffer data;
    Py_ssize_t width;
    char delimiter;
    int quoting;
    PyObject *texts, *wanted, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "y*ncpO!O!", &data, &width, &delimiter, &quoting,
                          &PyTuple_Type, &texts, &PyTuple_Type, &wanted))
        return NULL;
    Py_ssize_t count = PyTuple_Size(wanted);
    Column *columns = PyMem_Calloc((size_t)count, sizeof *columns);
    Literal *literals = PyMem_Calloc((size_t)PyTuple_Size(texts), sizeof *literals);
    if (!columns || !literals) {
        PyErr_NoMemory();
    } else if (read_wanted(wanted, columns, count) && read_literals(texts, literals, width)) {
        Table table = {data.buf, (size_t)data.len, (size_t)width, (uint8_t)delimiter, quoting,
                       PyTuple_Size(texts) ? literals : NULL};
        PyThreadState *state = PyEval_SaveThread();
        size_t rows = scan_table(&table, columns, (size_t)count);
        PyEval_RestoreThread(state);
        result = rows ? result_of(rows, columns, count) : Py_BuildValue("");
    }
    for (Py_ssize_t i = 0; columns && i < count; i++) free_column(&columns[i]);
    PyMem_Free(columns);
    PyMem_Free(literals);
    PyBuffer_Release(&data);
    return result;
}

static PyObject *order(PyObject *module, PyObject *arguments) {
    (void)module;
    Py_buffer codes, rows;
    if (!PyArg_ParseTuple(arguments, "y*w*", &codes, &rows)) return NULL;
    size_t count = (size_t)codes.len / sizeof(uint16_t);
    bool fits = (size_t)rows.len == count * sizeof(size_t), is_done = false;
    if (fits) {
        PyThreadState *state = PyEval_SaveThread();
        is_done = order_codes(codes.buf, count, rows.buf);
        PyEval_RestoreThread(state);
    }
    PyBuffer_Release(&codes);
    PyBuffer_Release(&rows);
    if (!fits) return PyErr_Format(PyExc_ValueError, "There must be one row for each code.");
    return is_done ? Py_BuildValue("") : PyErr_NoMemory();
}

static PyMethodDef methods[] = {
    {"order", order, METH_VARARGS, "Fill an array with the stable order of 16-bit codes."},
    {"scan", scan, METH_VARARGS, "Take columns out of a block of regular rows, or give None."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT, .m_name = "_scanner", .m_size = -1, .m_methods = methods};

PyMODINIT_FUNC PyInit__scanner(void) {
    prepare_powers();
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "INSTRUCTIONS", scanner_instructions()))
        Py_CLEAR(module);
    return module;
}
